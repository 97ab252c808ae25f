//! `packages` and `system`, and what `create`, `install` and `diff` take from a Solaris root's own records.

use serde_json::json;

use crate::support::build::{self, FILE, SYMLINK, linked, member};
use crate::support::{Checked, Scratch};

const ADMIN: &str = "master/var/sadm/system/admin";

/// Asks the directory, an indexed archive, a plain one and a pipe, which must all give one answer.
fn ask(scratch: &Scratch, question: &str, status: i32) -> Checked {
    scratch.flar("create -n x -R master -U content_architectures= -c indexed.flar").ok();
    scratch.flar("create -n x -R master -U content_architectures= -L pax --no-index plain.flar").ok();
    let answer = scratch.flar(&question.replace("IMAGE", "master")).exits(status);
    for archive in ["indexed.flar", "plain.flar"] {
        assert_eq!(scratch.flar(&question.replace("IMAGE", archive)).exits(status).out(), answer.out(), "{archive}");
    }
    let piped = scratch.flar_fed(&question.replace("IMAGE", "-"), &scratch.read("indexed.flar"));
    assert_eq!(piped.exits(status).out(), answer.out(), "a pipe");
    answer
}

#[test]
fn packages_are_listed_in_the_layouts_of_pkginfo() {
    let scratch = Scratch::with_master();
    let lines = ask(&scratch, "packages IMAGE", 0).lines();
    let instances: Vec<&str> = lines.iter().map(|line| line.split_whitespace().nth(1).unwrap()).collect();
    let expected = "EXMPhello EXMPhello.2 EXMPlogs SUNWcakr SUNWcar SUNWcsr SUNWcsu SUNWkvm";
    assert_eq!(instances.join(" "), expected);
    assert_eq!(lines[3], "system      SUNWcakr    Kernel for sun4u");
    assert_eq!(
        ask(&scratch, "packages -x IMAGE SUNWcakr", 0).out(),
        "SUNWcakr  Kernel for sun4u\n          (sparc.sun4u) 11.10.0,REV=2011.03.01\n"
    );
    ask(&scratch, "packages -l IMAGE SUNWcakr", 0).prints(
        "    STATUS:  completely installed\n     FILES:        4 installed pathnames\n\
         \x20                  2 shared pathnames\n                   3 directories\n\
         \x20                  1 blocks used (approx)\n\n",
    );
    ask(&scratch, "packages -l IMAGE EXMPlogs", 0).prints("STATUS:  partially installed");
    let both = ask(&scratch, "packages -l --json IMAGE EXMPhello.*", 0).json();
    assert_eq!(both[1]["instance"], "EXMPhello.2");
    assert_eq!((&both[1]["parameters"]["PKG"], &both[1]["files"]["executables"]), (&json!("EXMPhello"), &json!(1)));
    ask(&scratch, "packages IMAGE SUNWcar SUNWnone", 1).prints("SUNWcar").says("no package SUNWnone");
}

#[test]
fn one_bad_package_hides_no_other() {
    let scratch = Scratch::with_master();
    scratch.write("master/var/sadm/pkg/BADquote/pkginfo", b"PKG=BADquote\nNAME=\"J\xf6rg \x1b[2J\n");
    scratch.write("master/var/sadm/pkg/BADsize/pkginfo", vec![b'#'; (16 << 20) + 1]);
    scratch.mkdir("master/var/sadm/pkg/BADdirectory/pkginfo");
    let answer = ask(&scratch, "packages IMAGE", 0).says("BADquote/pkginfo:2").says("limit of 16 MiB");
    assert_eq!(answer.prints("J\u{f6}rg \\033[2J").lines().len(), 10);
    let listed = scratch.flar("packages --json master BADquote").ok().json();
    assert_eq!(listed[0]["name_hex"], hex::encode(b"J\xf6rg \x1b[2J"));
    scratch.flar("packages master SUNWcar").ok().never_says("warning");
}

#[test]
fn check_names_what_is_not_as_it_was_installed() {
    let scratch = Scratch::with_master();
    assert_eq!(ask(&scratch, "packages --check IMAGE", 0).says("8 packages and 25 paths: 0 problems").out(), "");
    scratch
        .sh("cd master; rm usr/bin/mach usr/bin/arch; mkdir usr/bin/arch; echo more >>etc/motd
             tr a-z A-Z <usr/bin/hello >upper; rm usr/bin/hello; mv upper usr/bin/hello
             echo MAXINST=many >>var/sadm/pkg/SUNWkvm/pkginfo
             mkdir export; mv platform export; ln -s /export/platform platform; ln usr/bin/hello2 a-first-name")
        .ok();
    let answer = ask(&scratch, "packages --check IMAGE", 4)
        .prints("MAXINST `many` must be a number")
        .prints("/etc/motd (SUNWcsr, volatile): the size is 62, but 57 was installed; the checksum is")
        .prints("/usr/bin/arch (SUNWcsu): it is not a regular file")
        .prints("/usr/bin/hello (EXMPhello): the checksum is")
        .prints("/usr/bin/mach (SUNWcsu): it is missing");
    assert_eq!(answer.lines().len(), 5);
    let report = ask(&scratch, "packages --check --json IMAGE EXMPhello SUNWcakr", 4).json();
    assert_eq!(
        (&report["files"][0]["path"], &report["files"][0]["what"]),
        (&json!("usr/bin/hello"), &json!(["checksum"]))
    );
    assert_eq!((report["files"].as_array().unwrap().len(), &report["breaches"]), (1, &json!([])));
}

#[test]
fn a_solaris_system_is_described() {
    let scratch = Scratch::with_master();
    let expected = "Node name:         gold
Metacluster:       SUNWCreq (Small server)
Packages:          8
Added:             EXMPhello EXMPhello.2 EXMPlogs
Missing:           SUNWtnetr
Partly installed:  EXMPlogs
Patches:           900001-01 900001-03 900002-02
Declared groups:   sun4u
Kernels for:       sun4u
";
    ask(&scratch, "system IMAGE", 0).prints("Release:           Solaris 10\n").prints(expected).never_says("warning");
    let patches: Vec<String> = (0..400).map(|number| format!("1{number:05}-01")).collect();
    let pkginfo = scratch.text("master/var/sadm/pkg/SUNWcakr/pkginfo");
    scratch.write("master/var/sadm/pkg/SUNWcakr/pkginfo", format!("PATCHLIST={}\n{pkginfo}", patches.join(" ")));
    assert!(scratch.flar("system master").ok().prints("more, which --json lists").lines().len() < 24);
    let system = ask(&scratch, "system --json IMAGE", 0).json();
    assert_eq!(
        (&system["patches"][399], &system["metacluster"]["missing"]),
        (&json!("100399-01"), &json!(["SUNWtnetr"]))
    );
}

#[test]
fn a_relabelled_image_is_warned_of() {
    let scratch = Scratch::with_master();
    scratch.flar("create -n x -R master -U content_architectures=sun4v a.flar").ok();
    let answer = scratch.flar("system --json a.flar").ok().says("a sun4v clone will not boot");
    assert_eq!(answer.says("a sun4u clone will be refused").json()["groups_without_kernel"], json!(["sun4v"]));
    scratch.sh(&format!("echo PLATFORM_GROUP=sun4v >>{ADMIN}/.platform")).ok();
    scratch.flar("system master").ok().says("a sun4v clone will not boot");
    scratch.flar("create -n x -R master b.flar").ok();
    assert_eq!(scratch.keyword("b.flar", "content_architectures"), "sun4u,sun4v");
}

#[test]
fn a_linux_system_is_described() {
    let scratch = Scratch::new();
    scratch.write("master/usr/lib/os-release", "PRETTY_NAME=\"Example Linux 3\"\nID=example\n");
    scratch.symlink("../usr/lib/os-release", "master/etc/os-release");
    scratch.write("master/etc/hostname", "web7\n");
    assert_eq!(ask(&scratch, "system IMAGE", 0).out(), "Release:    Example Linux 3\nNode name:  web7\n");
    assert_eq!(ask(&scratch, "system --json IMAGE", 0).json()["os_release"]["ID"], "example");
    ask(&scratch, "packages IMAGE", 1).says("no Solaris packages");
    scratch.flar("system master/usr").exits(1).says("is it the root of a system?");
}

#[test]
fn links_lead_to_the_records_and_never_out_of_the_image() {
    let scratch = Scratch::with_master();
    let [listing, system] = ["packages -l", "system"].map(|verb| scratch.flar(&format!("{verb} master")).ok().out());
    scratch.sh("cd master; mkdir big; mv var/sadm big; ln -s /big/sadm var/sadm; ln etc/nodename a-name").ok();
    for flags in ["-c", "--no-index"] {
        scratch.flar(&format!("create -n x -R master -U content_architectures= {flags} a.flar")).ok();
        for image in ["master", "a.flar"] {
            assert_eq!(scratch.flar(&format!("packages -l {image}")).ok().out(), listing);
            assert_eq!(scratch.flar(&format!("system {image}")).ok().out(), system);
        }
    }
    scratch.flar_fed("system -", &scratch.read("a.flar")).exits(3).says("var/sadm/pkg: it lies behind a link");

    scratch.write("secret", "outside\n");
    scratch.sh("rm master/etc/nodename; ln -s \"$PWD/secret\" master/etc/nodename").ok();
    scratch.flar("system master").ok().never_says("outside");
    let members = [
        linked("copy", 7, 2, ""),
        linked("etc/release", 7, 2, "Linked 1\n"),
        member("etc/nodename", SYMLINK, "nodename"),
        member("etc/hostname", FILE, "second\n"),
    ];
    scratch.write("sun.flar", build::flash("cpio", &build::cpio(&members)));
    scratch.flar("system sun.flar").ok().prints("Linked 1").prints("second");
}

#[test]
fn with_an_index_only_the_chunks_of_the_records_are_read() {
    let scratch = Scratch::with_master();
    scratch.write("master/opt/bulk", [&[b'a'; 3 << 20][..], b"MIDDLE", &[b'a'; 3 << 20]].concat());
    for (flags, status) in [("", 0), ("--no-index", 1)] {
        scratch.flar(&format!("create -n x -R master {flags} a.flar")).ok();
        let mut archive = scratch.read("a.flar");
        let middle = build::find(&archive, b"MIDDLE");
        archive[middle] ^= 1;
        scratch.write("a.flar", archive);
        for verb in ["system", "packages -l", "packages --check"] {
            scratch.flar(&format!("{verb} a.flar")).exits(status);
        }
    }
    scratch.flar("create -n x -R master a.flar").ok();
    let mut archive = scratch.read("a.flar");
    let name = build::find(&archive, b"NAME=Kernel for");
    archive[name + 5] ^= 1;
    scratch.write("a.flar", archive);
    scratch.flar("packages a.flar").exits(1).says("damaged").never_says("Jernel");
}

#[test]
fn create_refuses_to_leave_out_a_package_s_files() {
    let scratch = Scratch::with_master();
    let refused = scratch.flar("create -n x -R master -x /usr/bin a.flar").exits(4);
    refused.says("EXMPhello, EXMPhello.2, EXMPlogs, SUNWcsu").says("/usr/bin/arch").says("-I overrides");
    assert!(!scratch.has("a.flar"));
    scratch.flar("create -n x -R master -x /usr/bin -I a.flar").ok();
    scratch.flar("create -n x -R master -x /devices -x /etc/nodename a.flar").ok();
    scratch.sh("rm master/etc/motd").ok();
    scratch.flar("create -n x -R master -x /etc/motd -x /devices a.flar").ok();
}

#[test]
fn install_accepts_a_machine_of_the_platform_group() {
    let scratch = Scratch::with_master();
    for flags in ["-c", "--no-index"] {
        scratch.flar(&format!("create -n x -R master {flags} a.flar")).ok();
        let passed = scratch.flar("install -R clone --dry-run --platform FJSV,GPUZC-M --arch sun4us a.flar").ok();
        passed.prints("the clone's platform group, sun4u, is in sun4u");
        scratch.flar("install -R clone --platform SUNW,Sun-Fire-T200 --arch sun4v a.flar").exits(4).says("sun4v");
    }
}

#[test]
fn diff_names_the_packages_that_differ() {
    let scratch = Scratch::with_master();
    scratch.flar("create -n x -R master -c old.flar").ok();
    assert_eq!(scratch.flar("diff --json old.flar master").ok().json(), json!({ "paths": [], "packages": [] }));
    scratch
        .sh("cd master/var/sadm/pkg; mv EXMPhello.2 EXMPhello.3; rm EXMPlogs/!I-Lock!; echo VERSION=12 >>SUNWcar/pkginfo")
        .ok();
    let lines = scratch.flar("diff old.flar master").exits(1).lines();
    let packages: Vec<&str> = lines.iter().filter_map(|line| line.strip_prefix("package ")).collect();
    let version =
        scratch.flar("packages --json master EXMPhello.3").ok().json()[0]["version"].as_str().unwrap().to_owned();
    assert_eq!(
        packages,
        [
            &format!("removed EXMPhello.2: {version}"),
            &format!("added EXMPhello.3: {version}"),
            "changed EXMPlogs: status partially installed -> completely installed",
            "changed SUNWcar: version 11.10.0,REV=2011.03.01 -> 12",
        ]
    );
    assert_eq!(scratch.flar("diff --json old.flar master").exits(1).json()["packages"][3]["new"]["version"], "12");
    scratch.flar("diff -x var/sadm old.flar master").ok();
}
