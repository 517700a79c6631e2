//! Tables as people save them.

use shield_mppi_files::{Column, Error, Quantity::Length, Schema, Table, decode, limits};

const SCHEMA: Schema<'_> = Schema {
    columns: &[
        Column::required(&["x", "east"], Length),
        Column::required(&["y"], Length),
        Column::optional(&["w_left"], Length),
    ],
    orders: &[&["x", "y"], &["x", "y", "w_left"]],
};

fn parse(text: &str) -> Result<Table, Error> {
    Table::parse(text, &SCHEMA)
}

#[test]
fn every_spelling_of_a_table_gives_the_same_numbers() {
    for text in [
        "x,y\n1.5,-2\n1003.25,4",
        "1.5,-2\n1003.25,4\n",
        "# x_m, y_m\n1.5, -2\n1003.25, 4\n",
        "Y,X\n-2,1.5\n4,1003.25\n",
        "% y x\n-2 1.5\n4 1003.25\n",
        "# columns: y, x\n-2 1.5\n4 1003.25\n",
        "\"# y\",\"x\"\n\"-2\",\"1.5\"\n\"4\",\"1,003.25\"\n",
        "x;y\n1.5;-2\n1003.25;4\n",
        "1,5;-2\n1.003,25;4\n",
        "sep=;\nx;y\n1,5;\u{2212}2\n1\u{a0}003,25;\u{a0}4\n",
        "x,y\n\"1,5\",-2\n\"1003,25\",4\n",
        "x\ty\n1,5\t-2\n1003,25\t4\n",
        "  1,5   -2\n1003,25  4  \n",
        "1.5,\t-2\n1003.25,\t4\n",
        "| x | y |\n|---|---|\n| 1.5 | -2 |\n| 1003.25 | 4 |\n",
        "```csv\nx,y\n+15e-1,-2.\n1.00325E+03,4\n```\n",
        "x,y,\n1.5,-2,\n,,\n\n1003.25,4,\n,,\n",
        "Survey of 3 May\n\n1.5,-2\n// halfway\n1003.25,4 # last, at dusk\n",
        "Lap 3 2024\norigin,12.5,40.2\npoints,2\nx,y\n1.5,-2\n1003.25,4\n",
        "# y,x\nTrack 5\n-2,1.5\n4,1003.25\n",
        "# y and x coordinates\n1.5 -2 a b\n1003.25 4 c d\n",
        "# x, y in metres\n1.5,-2\n1003.25,4\n",
        ",note,y,id,x\n0,\"a, \"\"b\"\"\",-2,P #1,1.5\n1,,4,5\" pipe,1003.25\n",
        "1.5,-2,start\n1003.25,4\n",
        "East (m),Y [m]\n1.5,-2\n1003.25,4\n",
        "east,x,y\n7,1.5,-2\n8,1003.25,4\n",
        "x (cm) y (m)\n150 -2\n100325 4\n",
        "x_mm,y/m\n1500,-2\n1003250,4\n",
        "x,y\n[cm],[m]\n150,-2\n100325,4\n",
        "# x,y\n# cm,m\n150,-2\n100325,4\n",
        "x,y\n-,-\n1.5,-2\nx,y\n1003.25,4\n",
    ] {
        let table = parse(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!(table.column("x").unwrap(), [1.5, 1003.25], "{text:?}");
        assert_eq!(table.column("y").unwrap(), [-2.0, 4.0], "{text:?}");
        assert_eq!(table.column("w_left"), None, "{text:?}");
    }
}

#[test]
fn bad_and_ambiguous_tables_name_the_line_and_the_cause() {
    for (text, message) in [
        ("", "no rows"),
        ("x,y\n", "no rows"),
        ("x,y\n1,2\n\n3,abc\n", "line 4: `abc` in column `y`"),
        ("x,y\nabc,def\n1,2\n", "line 2: `abc` in column `x`"),
        ("x,y\n1,2\nnan,2\n", "line 3: `nan`"),
        ("x,y\n1,1e999\n", "line 2: `1e999`"),
        ("x,y\n1,2\n#N/A,3\n", "line 3: `#N/A`"),
        ("x,y\n1,2\n,3\n", "line 3: column `x` is empty"),
        ("abc,2\n3,4\n5,6\n", "line 1: `abc` in column `x`"),
        (
            "1,2,abc\n3,4,5\n5,6,7\n",
            "line 1: `abc` in column `w_left`",
        ),
        (
            "1;2\n3,4\n5,6\n7,8\n",
            "line 1: the table has 2 columns, but this row has 1",
        ),
        (
            "x,y,w_left\n1,2,3\n4,6\n7,8,9\n",
            "line 3: the table has 3 columns, but this row has 2",
        ),
        (
            "x,y\n1,5,2,5\n",
            "line 2: the table has 2 columns, but this row has 4",
        ),
        ("x,y\n1,2\nTotal\n", "line 3: the table has 2 columns"),
        (
            "x,y,note\n1,2,a\n3,4,\"b\n5,6,c\n",
            "line 3: a quote is not closed",
        ),
        (
            "lat,lon\n1,2\n",
            "line 1: the header has no column `x`; add one, named `x` or `east`",
        ),
        ("# x,z\n1,2\n", "line 1: the header has no column `y`"),
        ("x,y,X\n1,2,3\n", "line 1: both `x` and `X`"),
        (
            "x (yd),y\n1,2\n",
            "line 1: column `x` is in the unknown unit `yd`",
        ),
        ("1,2,3,4\n", "line 1: cannot tell what these 4 columns are"),
        (
            "x;y\n1.5;2\n1,234;3\n",
            "line 3: cannot tell whether `1,234`",
        ),
        (
            "x\ty\n998\t2\n1,002\t3\n",
            "line 3: cannot tell whether `1,002`",
        ),
    ] {
        let error = parse(text).expect_err(text).to_string();
        assert!(error.starts_with(message), "{text:?}: {error}");
    }
}

#[test]
fn rows_keep_their_lines_and_optional_cells_may_be_empty() {
    let table = parse("title\nx,y,w_left\n1,2,\n\n# gap\n3,4,0.5\n5,6,NaN\n").unwrap();
    assert_eq!(
        (0..table.rows())
            .map(|row| table.line(row))
            .collect::<Vec<_>>(),
        [3, 6, 7]
    );
    assert_eq!(
        format!("{:?}", table.column("w_left").unwrap()),
        "[NaN, 0.5, NaN]"
    );
    assert!(table.has_header() && !parse("1,2").unwrap().has_header());
}

#[test]
fn an_error_names_the_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "x,y\r\n1,?\r\n").unwrap();
    let error = Table::read(&file, &SCHEMA).unwrap_err().to_string();
    assert!(
        error.starts_with(&format!("{}: line 2: ", file.path().display())),
        "{error}"
    );
}

#[test]
fn limits_are_enforced() {
    for (text, message) in [
        (
            format!("1,2\n3,{}", "4".repeat(limits::LINE_BYTES)),
            "line 2: over the limit of 65536 bytes",
        ),
        (
            "1,2\n".repeat(limits::ROWS + 1),
            "line 2000001: over the limit of 2000000 rows",
        ),
        (
            "# note\n".repeat(2 * limits::PREAMBLE_LINES) + "1,2",
            "no rows of numbers in the first 1000",
        ),
    ] {
        let error = parse(&text).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn damaged_tables_never_panic_and_hold_only_finite_numbers() {
    for valid in [
        "Title\n# x (m); y (m); note\n1,5;\u{2212}2,5;\"a;b\"\n3,5;4,5;é\n5,5;6,5;\n",
        "1.5 2.5 3.5\n4.5 5.5 6.5 # note\n7.5 8.5 9.5\n",
    ] {
        crate::survives_damage(valid.as_bytes(), |bytes| {
            let Ok(table) = decode(bytes).and_then(|text| parse(&text)) else {
                return false;
            };
            for column in ["x", "y"].map(|name| table.column(name).unwrap()) {
                assert!(
                    column.len() == table.rows() && column.iter().all(|value| value.is_finite())
                );
            }
            true
        });
    }
}

#[test]
fn a_table_without_a_header_gives_its_numbers_and_its_words() {
    let text = "A title\nblue,1,2,3,4\n# skipped\nred,5,6,7,8\n";
    let table = Table::parse_unnamed(text, &SCHEMA).unwrap();
    let names: Vec<_> = table.columns().map(|(name, _)| name).collect();
    assert_eq!(names, ["2", "3", "4", "5"]);
    assert_eq!(table.column("5"), Some(&[4.0, 8.0][..]));
    assert_eq!(
        table.labels(text, |word| (word == "red").then_some(7)),
        [None, Some(7)]
    );
    crate::survives_damage(text.as_bytes(), |bytes| {
        decode(bytes).is_ok_and(|text| {
            Table::parse_unnamed(&text, &SCHEMA)
                .inspect(|table| assert_eq!(table.labels(&text, |_| Some(())).len(), table.rows()))
                .is_ok()
        })
    });
}
