//! Names, remappings and the environment.

use proptest::prelude::*;
use shield_mppi_ros::Options;

fn resolve(arguments: &[&str], namespace: &str, name: &str) -> String {
    let environment = |key: &str| (key == "ROS_NAMESPACE").then(|| namespace.to_owned());
    match Options::new("node", arguments, environment).and_then(|options| options.resolve(name)) {
        Ok(name) => name,
        Err(error) => error.to_string(),
    }
}

#[test]
fn names_resolve_as_in_roscpp() {
    for (arguments, namespace, name, expected) in [
        (&[][..], "", "a", "/a"),
        (&[], "car", "a/b/", "/car/a/b"),
        (&[], "/car/", "/a", "/a"),
        (&[], "car", "~a", "/car/node/a"),
        (
            &["__ns:=/van", "__name:=other", "__log:=/tmp/a.log"],
            "car",
            "~a",
            "/van/other/a",
        ),
        (&["a:=b"], "car", "/car/a", "/car/b"),
        (&["/car/node/a:=/b", "/b:=/c"], "car", "~a", "/b"),
        (&["a:=~b", "__name:=late"], "", "a", "/late/b"),
    ] {
        assert_eq!(resolve(arguments, namespace, name), expected);
    }
}

#[test]
fn bad_arguments_are_named() {
    for (argument, expected) in [
        ("a=b", "`a=b` is not a ROS argument"),
        ("a:=", "`` is not a ROS name"),
        ("a b:=c", "`a b` is not a ROS name"),
        ("__name:=a/b", "`a/b` is not a ROS name"),
        (
            "__master:=localhost:11311",
            "`localhost:11311` is not a master address",
        ),
        (
            "__master:=http://localhost:99999",
            "is not a master address",
        ),
    ] {
        let error = resolve(&[argument], "", "a");
        assert!(error.contains(expected), "{error}");
    }
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn any_argument_gives_a_global_name_or_an_error(
        argument in "(a|~a|_a|__ns|__name|__master|\\PC{0,3})(:=)?[a/~_:é\\[]{0,5}",
    ) {
        let name = resolve(&[&argument], "", "a");
        prop_assert!(name.starts_with('/') && !name.contains("//") || name.contains("is not a"));
    }
}
