//! Rewriting an archive keeps who may read it, and never mixes it with another.

use crate::support::Scratch;

#[test]
#[ignore = "needs root, setfacl and setfattr"]
fn an_archive_that_replaces_its_input_keeps_owner_mode_and_acl() {
    let scratch = Scratch::with_master();
    scratch.sh("mkdir out; setfacl -m d:u:44:rw out").ok();
    let show = || scratch.sh("getfacl -n out/a.flar; getfattr -d out/a.flar").ok().out();
    for access in ["setfacl -m u:33:r", "chmod 640", "setfattr -n user.note -v 1"] {
        let make = "flarcreate -n x -R master out/a.flar; setfacl -b out/a.flar; chown 5:100 out/a.flar";
        scratch.sh(&format!("{make}; {access} out/a.flar")).ok();
        let before = show();
        for command in
            ["edit -U X-a=b out/a.flar", "edit -U X-a=c out/a.flar ./out/a.flar", "convert out/a.flar out/a.flar"]
        {
            scratch.flar(command).ok().never_says("warning");
            assert_eq!(show(), before, "{access}; {command}");
        }
    }
    scratch.sh("chmod 644 out/a.flar; flar edit -U X-a=d out/a.flar b.flar; ls -l b.flar").ok().prints("-rw-------");
}

#[test]
#[ignore = "needs root and setpriv"]
fn a_group_that_cannot_be_kept_passes_its_access_to_no_other() {
    let script =
        "flarcreate -n x -R master a.flar; cp $(command -v flar) .; chown 77 .; chown 77:100 a.flar; chmod 640 a.flar
        setpriv --reuid 77 --regid 77 --clear-groups ./flar edit -U X-a=b a.flar; ls -l a.flar";
    Scratch::with_master().sh(script).ok().says("cannot keep its group 100").prints("-rw-------");
}

/// Only `a.flar` has a script.
fn two_archives() -> Scratch {
    let scratch = Scratch::new();
    scratch.script("a/etc/flash/predeployment/s", "true");
    scratch.write("b/only-in-b", "x");
    scratch.sh("flarcreate -n a -R a a.flar; flarcreate -n b -R b b.flar").ok();
    scratch
}

#[test]
fn split_deletes_the_unedited_sections_of_an_earlier_split() {
    let scratch = two_archives();
    scratch
        .sh("flar split --all -d parts a.flar; flar split --all -d parts b.flar; flar combine -d parts c.flar; cmp b.flar c.flar")
        .ok()
        .says("an earlier split left: postdeployment, predeployment");
    scratch.sh("flar split --all -d parts a.flar; flar split -d parts b.flar").ok();
    assert_eq!(scratch.sh("ls -A parts").ok().lines(), ["archive", "cookie", "identification"]);
}

#[test]
fn split_refuses_to_mix_with_what_it_may_not_delete() {
    let scratch = two_archives();
    for (first, second, in_the_way) in [
        ("--all a.flar; echo edited >>parts/predeployment", "--all", "predeployment"),
        ("-u predeployment a.flar", "", "predeployment"),
        ("-f a.flar", "-f", "archive"),
        ("a.flar", "-S identification", "archive"),
        ("a.flar", "-S archive", "identification"),
    ] {
        scratch.sh(&format!("rm -rf parts; flar split -d parts {first}")).ok();
        let before = scratch.survey("parts");
        scratch.flar(&format!("split -d parts {second} b.flar")).exits(1).says("another archive").says(in_the_way);
        crate::support::tree::assert_equal(&before, &scratch.survey("parts"));
    }
    // More of the same archive may follow an edit.
    scratch.sh("echo X-a=b >>parts/identification; flar split -d parts -S predeployment a.flar").ok();
    scratch.write("mine/reboot", "x");
    scratch.flar("split -d mine b.flar").ok().says("already contains reboot");
}

#[test]
fn a_split_that_fails_leaves_the_earlier_parts_whole() {
    let scratch = two_archives();
    scratch.write("b/large", crate::support::tree::noise(3 << 20, 1));
    scratch.sh("flarcreate -n b -R b - | gzip -1 >b.gz; flar split --all -d parts a.flar").ok();
    scratch.write("b.gz", &scratch.read("b.gz")[..2 << 20]);
    scratch.flar("split --all -d parts b.gz").exits(1).says("cut off");
    scratch.sh("flar combine -d parts c.flar; cmp a.flar c.flar").ok();
}

#[test]
fn combine_names_the_files_that_it_leaves_out() {
    let scratch = two_archives();
    scratch.sh("flar split -d parts b.flar; touch parts/X-notes parts/X-taken parts/c.flar").ok();
    scratch.flar("combine -d parts -u X-taken parts/c.flar").ok().says("left out these files in parts: X-notes;");
}
