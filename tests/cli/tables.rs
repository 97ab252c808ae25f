//! `platform` and `clustertoc`.

use serde_json::json;

use crate::support::{Scratch, project};

fn media() -> Scratch {
    let scratch = Scratch::with_master();
    scratch.write(
        "cd/.platform/Solaris",
        "PLATFORM_GROUP=sun4u # the usual\nINST_ARCH=sparc\nPLATFORM_GROUP=sun4v\n\
         PLATFORM_NAME=any-us\nMACHINE_TYPE=sun4us\nIN_PLATFORM_GROUP=sun4u\n",
    );
    scratch.write("cd/.platform/ACME", "PLATFORM_NAME=Rocket\r\nPLATFORM_ID=ACME,Rocket\r\nINST_ARCH=ppc\r\n");
    scratch
}

#[test]
fn platforms_are_listed_with_solaris_first() {
    let scratch = media();
    let expected = "GROUP   ISA    PLATFORM  ID           MACHINE  FILE
sun4u   sparc  any-us    -            sun4us   Solaris
Rocket  ppc    Rocket    ACME,Rocket  -        ACME
sun4v   -      -         -            -        Solaris
";
    for path in ["cd", "cd/.platform"] {
        assert_eq!(scratch.flar(&format!("platform {path}")).ok().out(), expected);
    }
    assert_eq!(scratch.flar("platform --json cd").ok().json()["platforms"][1]["group"], "Rocket");
    scratch.flar("create -n x -R master a.flar").ok();
    for path in ["master", "a.flar", "master/var/sadm/system/admin/.platform"] {
        scratch.flar(&format!("platform {path}")).ok().prints("sun4u  sparc  FJSV,GPUZC-M");
    }
    scratch.flar("platform master/etc/passwd").exits(1).says("passwd:1").says("defines no PLATFORM_GROUP");
    scratch.flar("platform absent").exits(1).says("absent");
}

#[test]
fn a_machine_is_resolved_to_its_group() {
    let scratch = media();
    for (flags, group, instruction_set, matched_by) in [
        ("--id ACME,Rocket --machine sun4us", "Rocket", json!("ppc"), "id"),
        ("--id Other --machine sun4us", "sun4u", json!("sparc"), "machine"),
        ("--machine i86pc", "i86pc", json!(null), "nothing"),
    ] {
        let found = scratch.flar(&format!("platform --json {flags} cd")).ok().json();
        assert_eq!(
            [&found["group"], &found["instruction_set"], &found["matched_by"]],
            [&json!(group), &instruction_set, &json!(matched_by)]
        );
    }
    scratch.flar("platform --id ACME,Rocket cd").ok().prints("Platform group:   Rocket\nInstruction set:  ppc\n");
    scratch.flar("platform --id Other cd").exits(1).says("give --machine too");
}

fn stanza(start: &str, lines: &str) -> String {
    format!("{start}\nNAME=n\nDESC=d\nVENDOR=v\nVERSION=1\n{lines}END\n")
}

#[test]
fn conditions_are_decided_by_the_builtin_and_by_programs() {
    let scratch = Scratch::new();
    let members = "SUNW_CSRMBRIFF=(platform SUNW,Ultra-80)ultra\nSUNW_CSRMBRIFF=(platform other)other\n\
                   SUNW_CSRMBRIFF=(probe yes; touch owned)found\nSUNW_CSRMBRIFF=(probe no)absent\n\
                   SUNW_CSRMBRIFF=(probe no)absent2\n";
    scratch.write("table", format!("# kept\n{}", stanza("CLUSTER=C", members)));
    scratch.script("tests/probe", "echo \"$# $1\" >>log; echo noise; [ \"$1\" != no ]");
    let command = "clustertoc --platform SUNW,Ultra-80 --tests tests table";
    let expected = format!("# kept\n{}", stanza("CLUSTER=C", "SUNW_CSRMEMBER=ultra\nSUNW_CSRMEMBER=found\n"));
    assert_eq!(scratch.flar(command).ok().out(), expected);
    assert_eq!(scratch.text("log"), "1 yes; touch owned\n1 no\n");
    assert!(!scratch.has("owned"));
    assert_eq!(scratch.flar(&format!("{command} --expand C")).ok().out(), "ultra\nfound\n");
    assert_eq!(
        scratch.flar(&format!("{command} --json")).ok().json()["clusters"][0]["members"],
        json!(["ultra", "found"])
    );
    scratch.flar("clustertoc table").exits(3).says("line 9").says("--tests").never_says("found");
}

#[test]
fn no_test_runs_from_outside_its_directory_or_through_a_shell() {
    let scratch = Scratch::with_master();
    scratch.script("outside", "touch ran");
    scratch.symlink("../outside", "tests/link");
    scratch.write("tests/bare", "touch ran\n");
    scratch.chmod("tests/bare", 0o755);
    let outside = scratch.path("outside").display().to_string();
    for (test, status, message) in [
        ("../outside", 0, "the plain file name of a test"),
        (&outside, 0, "the plain file name of a test"),
        ("link", 3, "leads out of"),
        ("bare", 3, "no #! line"),
        ("true", 3, "it is not in"),
    ] {
        scratch.write("table", stanza("CLUSTER=C", &format!("SUNW_CSRMBRIFF=({test} x)member\n")));
        assert_eq!(scratch.flar("clustertoc --tests tests --expand C table").exits(status).says(message).out(), "");
    }
    scratch.script("master/var/sadm/system/admin/probe", "touch ran");
    scratch.write(
        "master/var/sadm/system/admin/.clustertoc",
        stanza("METACLUSTER=SUNWCreq", "SUNW_CSRMBRIFF=(probe x)m\n"),
    );
    scratch.flar("create -n x -R master a.flar").ok();
    scratch.flar("clustertoc a.flar").exits(3);
    scratch.flar("system a.flar").ok();
    assert!(!scratch.has("ran"));
}

#[test]
fn clusters_expand_through_any_depth() {
    let scratch = Scratch::with_master();
    let packages = "SUNWcakr\nSUNWcar\nSUNWkvm\nSUNWcsr\nSUNWcsu\nSUNWtnetr\n";
    assert_eq!(scratch.flar("clustertoc --expand SUNWCreq master").ok().out(), packages);
    let table = scratch.read("master/var/sadm/system/admin/.clustertoc");
    assert_eq!(
        scratch.flar_fed("clustertoc --expand SUNWCkern --json -", &table).ok().json()["packages"][2],
        "SUNWkvm"
    );
    scratch.flar("clustertoc --expand SUNWCnone master").exits(1).says("no cluster or metacluster SUNWCnone");
    scratch.write("cycle", stanza("CLUSTER=A", "SUNW_CSRMEMBER=B\n") + &stanza("CLUSTER=B", "SUNW_CSRMEMBER=A\n"));
    scratch.flar("clustertoc --expand A cycle").exits(1).says("A -> B -> A");
    scratch.flar("clustertoc master/etc/passwd").exits(1).says("defines no CLUSTER");
}

#[test]
fn check_reports_each_breach_by_line() {
    let scratch = Scratch::with_master();
    assert_eq!(scratch.flar("clustertoc --check master").ok().says("5 clusters: 0 problems").out(), "");
    let table = [
        stanza("METACLUSTER=M", "DEFAULT=y\nSUNW_CSRMEMBER=C\n"),
        stanza("CLUSTER=C", "SUNW_CSRMEMBER=p\n"),
        stanza("METACLUSTER=N", "DEFAULT=y\nHIDDEN=y\nSUNW_CSRMEMBER=M\n"),
    ];
    scratch.write("table", table.concat());
    assert_eq!(
        scratch.flar("clustertoc --check table").exits(4).lines(),
        [
            "table:7: C is referred to before its definition, which starts on line 9",
            "table:16: N is hidden, so it cannot be the default",
            "table:16: N is a second default, after M",
            "table:23: metacluster M cannot be a member of N",
        ]
    );
    assert_eq!(scratch.flar("clustertoc --check --json table").exits(4).json()["breaches"][3]["line"], 23);
}

#[test]
#[ignore = "needs ../shared"]
fn the_opensolaris_table_expands() {
    let (scratch, table) = (Scratch::new(), project("../shared/corpus/sadm/slim_install.clustertoc"));
    let packages = scratch.flar_with(&["clustertoc", "--expand", "slim_install", table.to_str().unwrap()]).ok().lines();
    assert_eq!((packages.len(), packages[0].as_str()), (537, "BRCMbnx"));
}
