//! Reading, resolving, expanding and checking cluster tables.

use super::*;
use crate::sadm::tests::{joined, messages};

/// Six lines, and one more for each word of `body`. A word without `=` is a member.
fn stanza(head: &str, body: &str) -> String {
    let line = |word: &str| if word.contains('=') { format!("{word}\n") } else { format!("SUNW_CSRMEMBER={word}\n") };
    format!(
        "{head}\nNAME=n\nDESC=d\nVENDOR=v\nVERSION=1\n{}END\n",
        body.split_whitespace().map(line).collect::<String>()
    )
}

fn parse(text: &str) -> Clustertoc {
    let read = Clustertoc::parse(b"f", text.as_bytes()).unwrap();
    assert_eq!(read.warnings, []);
    read.value
}

#[test]
fn the_manuals_examples_expand() {
    let table = parse(
        &(stanza("CLUSTER=SUNWCacc", "SUNWaccr SUNWaccu")
            + &stanza("METACLUSTER=SUNWCreq", "SUNWadmr SUNWcar SUNWCcs SUNWCacc SUNWaccr SUNWter")
            + "METACLUSTER=SUNWCprog\r\nNAME=n\r\nDESC=wrapped over\r\n  three lines, a=b \\\r\nin all\r\nVERSION=2.5\r\n\
               SUNW_CSRMEMBER=SUNWCadm\r\nSUNW_CSRMBRIFF=(smcc.dctoc tcx)SUNWCtcx\r\n# note\r\n\
               SUNW_CSRMBRIFF=(smcc.dctoc leo)SUNWCleo\r\nVENDOR=\"v\"\r\nEND"),
    );
    for (id, packages) in [
        ("SUNWCacc", "SUNWaccr SUNWaccu"),
        ("SUNWCreq", "SUNWadmr SUNWcar SUNWCcs SUNWaccr SUNWaccu SUNWter"),
        ("SUNWCprog", "SUNWCadm SUNWCleo"),
    ] {
        assert_eq!(joined(table.expand(id.as_bytes(), |it| it.argument == b"leo").unwrap()), packages);
    }
    let prog = table.get(b"SUNWCprog").unwrap();
    assert_eq!(joined([&prog.description, &prog.vendor]), "wrapped over three lines, a=b in all \"v\"");
    assert_eq!(table.check(), []);
}

#[test]
fn flags_are_true_for_y_and_yes() {
    for (line, set, warnings) in
        [("DEFAULT=y", true, 0), ("DEFAULT= YES", true, 0), ("DEFAULT=true", false, 0), ("DEFAULT", true, 1)]
    {
        let read = Clustertoc::parse(b"f", format!("METACLUSTER=m\nDESC=d\n{line}\nEND").as_bytes()).unwrap();
        assert_eq!((read.value.clusters()[0].default, read.warnings.len()), (set, warnings), "{line}");
    }
}

#[test]
fn faults_hide_no_other_stanza() {
    let read =
        Clustertoc::parse(b"f", b"NAME=x\nCLUSTER=a\nCOLOUR=red\n...\nCLUSTER=b\nSUNW_CSRMEMBER=p\nEND\n").unwrap();
    let expected = [
        "f:1: NAME does not belong here",
        "f:3: COLOUR does not belong here",
        "f:4: expected PARAMETER=value or END, found `...`",
        "f:2: the END of this stanza is missing",
    ];
    assert_eq!(messages(&read.warnings), expected);
    assert_eq!(joined(read.value.clusters().iter().map(|cluster| &cluster.id)), "a b");
}

#[test]
fn resolving_touches_only_conditional_lines() {
    for end in ["\n", "\r\n", "\r"] {
        let text = "# SUNW_CSRMBRIFF=(a b)c\n\n odd \nSUNW_CSRMBRIFF=(platform X(1))p\nSUNW_CSRMBRIFF=(smcc.dctoc sx)q\n\
                    SUNW_CSRMBRIFF =(t a; b)r\nEND";
        let mut asked = Vec::new();
        let read = resolve_conditions(b"f", text.replace('\n', end).as_bytes(), |it| {
            asked.push((it.test.clone(), it.argument.clone(), it.line));
            it.argument != b"sx"
        });
        let expected = "# SUNW_CSRMBRIFF=(a b)c\n\n odd \nSUNW_CSRMEMBER=p\nSUNW_CSRMEMBER=r\nEND";
        assert_eq!(read.unwrap().value, expected.replace('\n', end).as_bytes());
        let program = |name: &str| Test::Program(name.into());
        assert_eq!(
            asked,
            [
                (Test::Platform, "X(1)".into(), 4),
                (program("smcc.dctoc"), "sx".into(), 5),
                (program("t"), "a; b".into(), 6)
            ]
        );
    }
}

#[test]
fn a_malformed_condition_is_never_asked() {
    for value in ["p", "(t a", "(t)p", "(t a)", "(../t a)p", "(/bin/t a)p", "(.. a)p"] {
        let read =
            resolve_conditions(b"f", format!("SUNW_CSRMBRIFF={value}\n").as_bytes(), |_| panic!("{value}")).unwrap();
        assert_eq!((read.value.len(), read.warnings[0].line), (0, Some(1)), "{value}");
    }
}

#[test]
fn cycles_and_unknown_clusters_are_errors() {
    let table = parse(&[stanza("CLUSTER=a", "b"), stanza("CLUSTER=b", "c"), stanza("CLUSTER=c", "b")].concat());
    for (id, error) in
        [("a", "f:20: a cluster contains itself: b -> c -> b"), ("z", "f: there is no cluster or metacluster z")]
    {
        assert_eq!(table.expand(id.as_bytes(), |_| true).unwrap_err().to_string(), error);
    }
}

#[test]
fn depth_and_sharing_cost_neither_stack_nor_time() {
    let text: String = (0..50_000).map(|n| stanza(&format!("CLUSTER=c{}", n + 1), &format!("c{n} c{n}"))).collect();
    assert_eq!(joined(parse(&text).expand(b"c50000", |_| true).unwrap()), "c0");
}

#[test]
fn each_rule_is_reported_on_its_line() {
    for (first, second, breach) in [
        (("CLUSTER=a", "b"), ("CLUSTER=b", "p"), "f:6: b is referred to before its definition, which starts on line 8"),
        (("METACLUSTER=a", "p"), ("METACLUSTER=b", "a"), "f:13: metacluster a cannot be a member of b"),
        (("METACLUSTER=a", "p DEFAULT=y"), ("METACLUSTER=b", "p DEFAULT=y"), "f:9: b is a second default, after a"),
        (
            ("CLUSTER=a", "p"),
            ("METACLUSTER=b", "p DEFAULT=y HIDDEN=y"),
            "f:8: b is hidden, so it cannot be the default",
        ),
        (("CLUSTER=a", "p"), ("CLUSTER=a", "p"), "f:8: a is already defined on line 1"),
        (("CLUSTER=a", "p REQUIRED=y"), ("CLUSTER=b", "p"), "f:1: REQUIRED needs a METACLUSTER"),
        (("CLUSTER=new", "p"), ("CLUSTER=b", "p"), "f:1: CLUSTER `new` must not be a reserved word"),
        (("CLUSTER=a", "p VENDOR="), ("CLUSTER=b", "p"), "f:1: VENDOR is mandatory, but is missing or empty"),
        (("CLUSTER=a", ""), ("CLUSTER=b", "p"), "f:1: SUNW_CSRMEMBER is mandatory, but is missing or empty"),
    ] {
        assert_eq!(messages(&parse(&(stanza(first.0, first.1) + &stanza(second.0, second.1))).check()), [breach]);
    }
}
