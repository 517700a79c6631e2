//! NumPy archives.

use std::io::Write;

use rawzip::ZipArchiveWriter;
use shield_mppi_files::{Problem, limits, parse_npy, parse_npz};

/// Written by `numpy.savez_compressed`: `arange(24).reshape(2, 3, 4)` in four types, and the odd cases.
const FROM_NUMPY: &[u8] = include_bytes!("numpy.npz");

fn npy(descr: &str, shape: &str, body: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': True, 'shape': {shape}, }}\n");
    [
        b"\x93NUMPY\x01\x00",
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
        body,
    ]
    .concat()
}

fn archive(name: &str, contents: &[u8]) -> Vec<u8> {
    let mut writer = ZipArchiveWriter::new(Vec::new());
    let (mut entry, config) = writer.new_file(name).start().unwrap();
    let mut data = config.wrap(&mut entry);
    data.write_all(contents).unwrap();
    let (_, descriptor) = data.finish().unwrap();
    entry.finish(descriptor).unwrap();
    writer.finish().unwrap()
}

#[test]
fn every_numeric_type_and_order_reads_the_same() {
    let arrays = parse_npz(FROM_NUMPY).unwrap();
    for name in ["f8", "f4_big", "i2_fortran", "u8_big"] {
        assert_eq!(arrays[name].shape, [2, 3, 4], "{name}");
        assert_eq!(
            arrays[name].data,
            (0..24).map(f64::from).collect::<Vec<_>>(),
            "{name}"
        );
    }
    assert_eq!(arrays["negative"].data, [-3.0, -128.0]);
    assert_eq!(arrays["flags"].data, [1.0, 0.0]);
    assert_eq!(
        (arrays["scalar"].shape.len(), arrays["scalar"].data[0]),
        (0, 2.5)
    );
    assert_eq!(
        (&arrays["empty"].shape[..], arrays["empty"].data.len()),
        (&[0, 2][..], 0)
    );
    assert!(!arrays.contains_key("label") && !arrays.contains_key("pickled"));
}

#[test]
fn a_header_that_lies_is_refused() {
    for shape in ["(3,)", "(4294967296, 4294967296)", "(-1,)", "("] {
        let error = parse_npz(&archive("a.npy", &npy("<f8", shape, &[0; 16]))).unwrap_err();
        assert!(error.to_string().contains("array `a`"), "{error}");
    }
}

#[test]
fn the_limit_counts_numbers_as_they_are_held() {
    let count = limits::UNPACKED_BYTES / 8 + 1;
    let bytes = archive(
        "a.npy",
        &npy("|u1", &format!("({count},)"), &vec![0; count]),
    );
    assert!(matches!(
        parse_npz(&bytes).unwrap_err().problem,
        Problem::TooLarge { .. }
    ));
}

#[test]
fn a_changed_number_fails_the_checksum() {
    let mut bytes = archive("a.npy", &npy("|u1", "(4,)", &[77; 4]));
    assert_eq!(parse_npz(&bytes).unwrap()["a"].data, [77.0; 4]);
    let place = bytes.windows(4).position(|four| four == [77; 4]).unwrap();
    bytes[place] = 78;
    let problem = parse_npz(&bytes).unwrap_err().problem;
    assert!(matches!(problem, Problem::BadArchive { .. }), "{problem}");
}

#[test]
fn a_spreadsheet_is_told_to_be_saved_as_text() {
    let error = parse_npz(&archive("xl/workbook.xml", b"<workbook/>")).unwrap_err();
    assert!(error.to_string().contains("CSV"), "{error}");
}

#[test]
fn damaged_archives_and_arrays_never_panic() {
    crate::survives_damage(FROM_NUMPY, |bytes| parse_npz(bytes).is_ok());
    crate::survives_damage(&npy("<i2", "(2, 3)", &[1; 12]), |bytes| {
        let Ok(arrays) = parse_npz(&archive("a.npy", bytes)) else {
            return false;
        };
        assert!(
            arrays
                .values()
                .all(|array| array.data.len() == array.shape.iter().product())
        );
        true
    });
}

#[test]
fn a_record_with_a_latin_1_field_name_is_left_out() {
    let mut record = npy("<f8", "(1,)", &[0; 8]);
    let descr = record.windows(5).position(|five| five == b"'<f8'").unwrap();
    let fields = b"[('h\xf6he', '<f8')]";
    record.splice(descr..descr + 5, *fields);
    record[8] += fields.len() as u8 - 5;
    assert!(
        parse_npz(&archive("unused.npy", &record))
            .unwrap()
            .is_empty()
    );
    let error = parse_npy(&record).unwrap_err().to_string();
    assert!(error.contains("holds records"), "{error}");
}

#[test]
fn a_single_array_is_read_within_the_limit() {
    let valid = npy("|u1", "(2, 3)", &[1, 4, 2, 5, 3, 6]);
    assert_eq!(
        parse_npy(&valid).unwrap().data,
        [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]
    );
    crate::survives_damage(&valid, |bytes| parse_npy(bytes).is_ok());
    let count = limits::UNPACKED_BYTES / 8 + 1;
    let error = parse_npy(&npy("|u1", &format!("({count},)"), &vec![0; count])).unwrap_err();
    assert!(matches!(error.problem, Problem::TooLarge { .. }));
}
