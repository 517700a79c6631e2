//! Bounded reads and whole-or-nothing writes.

use std::fs;

use shield_mppi_files::{Problem, read_bytes, write_atomic};

#[test]
fn a_write_replaces_the_file_and_leaves_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.json");
    write_atomic(&path, "a long first version").unwrap();
    write_atomic(&path, "second").unwrap();
    assert_eq!(read_bytes(&path).unwrap(), b"second");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_failed_write_names_the_file_and_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let kept = folder.path().join("kept");
    fs::write(&kept, "old").unwrap();
    let mut permissions = fs::metadata(&kept).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&kept, permissions).unwrap();
    for path in [&kept, &folder.path().join("missing/out"), folder.path()] {
        let error = write_atomic(path, "new").unwrap_err();
        assert!(matches!(error.problem, Problem::Write(_)));
        assert!(error.to_string().starts_with(path.to_str().unwrap()));
    }
    assert_eq!(fs::read(&kept).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive_a_write() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let [plain, target, link] = ["plain", "target", "link"].map(|name| folder.path().join(name));
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    fs::write(&plain, "").unwrap();
    write_atomic(&target, "old").unwrap();
    assert_eq!(mode(&target), mode(&plain));

    fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&target, &link).unwrap();
    write_atomic(&link, "new").unwrap();
    assert_eq!(
        (fs::read(&target).unwrap(), mode(&target)),
        (b"new".to_vec(), 0o640)
    );
    assert!(link.is_symlink());
}

#[cfg(unix)]
#[test]
fn endless_input_is_refused() {
    assert!(matches!(
        read_bytes("/dev/zero").unwrap_err().problem,
        Problem::TooLarge { .. }
    ));
}
