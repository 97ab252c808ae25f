//! Targets that cannot hold all that an archive has, or that take it and do not keep it.

use crate::support::Scratch;
use crate::support::build::*;

#[test]
#[ignore = "needs root and ntfs-3g"]
fn names_that_the_target_cannot_tell_apart_are_named_and_the_first_stays() {
    let scratch = Scratch::new();
    for name in ["both/MARK.h", "both/mark.h", "both/É", "both/é", "one/Mark.h"] {
        scratch.write(name, name);
    }
    let script = "flarcreate -n x -R both both.flar; flarcreate -n x -R one one.flar
        truncate -s 16m disk; mkntfs -q -F -f disk >/dev/null 2>&1; mkdir top; lowntfs-3g -o ignore_case,permissions disk top
        trap 'umount top' EXIT; flar install -R top/one one.flar; flar install -R top/one one.flar
        flar install -R top/both both.flar || echo $?; cat top/both/mark.h";
    let ran = scratch.unshared(script).ok().says("ignores the case of names").says("é: not written");
    let ran = ran.says("mark.h: not written: this file system ignores case, so the name is the same as MARK.h");
    assert_eq!(ran.out(), "3\nboth/MARK.h");
}

#[test]
#[ignore = "needs root and bindfs"]
fn owners_and_modes_that_a_file_system_ignores_are_reported() {
    let scratch = Scratch::new();
    let make = "mkdir -p master/sub store clone/sub; touch master/sub/su master/elsewhere; chown 5:5 master/sub/su
        chmod 4755 master/sub/su; flarcreate -n x -R master a.flar";
    scratch.sh(make).ok();
    let onto = |options: &str| {
        scratch.unshared(&format!(
            "bindfs {options} store clone/sub; trap 'umount clone/sub' EXIT; flar install -R clone a.flar"
        ))
    };
    onto("--chown-ignore").exits(3).says("ignores owners").says("sub/su: the file system did not keep its owner");
    scratch.sh("ls -lA store").ok().prints("-rwxr-xr-x").never_says("partial");
    onto("--chmod-ignore").exits(3).says("sub/su: the file system did not keep its mode").never_says("elsewhere");
    onto("").ok().never_says("ignores");

    // An EFI partition gives every file one owner, and the master's files had that very owner.
    scratch.sh("chown 0:0 master/sub/su; flarcreate -n x -R master a.flar").ok();
    onto("--chown-ignore --chgrp-ignore").ok().says("ignores owners");
}

#[test]
fn no_mode_depends_on_the_umask() {
    let scratch = Scratch::new();
    scratch.write("a.flar", flash("cpio", &cpio(&[member("etc/inet/hosts", FILE, "x")])));
    for umask in ["000", "077"] {
        for verb in ["install -R new/archive", "extract -C new/archive", "split -f -d new"] {
            let script = format!(
                "rm -rf new; umask {umask}; flar {verb} a.flar; find new -type d ! -perm 755; \
                 find new -type f ! -perm 644"
            );
            assert_eq!(scratch.sh(&script).ok().out(), "", "{verb} under {umask}");
        }
    }
}

fn archive_with_acl(user: &str) -> Vec<u8> {
    let acl = format!("user::rw-,user:{user}:rw-,group::---,mask::rw-,other::---");
    flash("cpio", &cpio(&[member("f", 0xE080, solaris_acl('1', &acl)), member("f", 0o100_660, "x")]))
}

#[test]
fn nobody_gains_by_the_mask_of_an_acl_that_names_an_unknown_user() {
    let scratch = Scratch::new();
    scratch.write("a.flar", archive_with_acl("no-such-name"));
    scratch.flar("extract -C out a.flar").exits(3).says("no-such-name");
    scratch.sh("ls -l out/f").ok().prints("-rw-------");
}

#[test]
#[ignore = "needs root, to mount"]
fn nobody_gains_by_the_mask_on_a_file_system_with_no_acls() {
    let scratch = Scratch::new();
    for user in ["33", "root"] {
        scratch.write("a.flar", archive_with_acl(user));
        let script = "mkdir -p with without; mount -t tmpfs none with; mount -t ramfs none without
            flar extract -C with a.flar; flar extract -C without a.flar || stat -c %a with/f without/f";
        assert_eq!(scratch.unshared(script).ok().says("f: its ACL is not restored").out(), "660\n600\n");
    }
}

#[test]
#[ignore = "needs root, to mount"]
fn a_link_across_a_mount_becomes_a_copy_of_any_type() {
    let scratch = Scratch::new();
    let script =
        "mkdir -p master/a master/b clone/b; cd master/a; echo x >file; ln -s file link; mkfifo pipe; mknod null c 1 3
        chown -h 5:6 *; chmod 4750 file; cp -al * ../b; ln file ../b/third; cd ../..; flarcreate -n x -R master a.flar
        mount -t tmpfs none clone/b; flar install -R clone a.flar || echo $?; [ clone/b/file -ef clone/b/third ]
        for root in master clone; do (cd $root/b; stat -c '%N %F %a %u %g %t %T %Y' *; cat file) >$root.list; done
        cmp master.list clone.list";
    assert_eq!(scratch.unshared(script).ok().says("b/link: it is a copy of a/link").out(), "3\n");
}

#[test]
#[ignore = "needs root, to mount, and mkfs.ext4"]
fn links_past_the_limit_share_one_copy() {
    let scratch = Scratch::new();
    let links = (0..65_020).map(|number| tar_member(&format!("l{number}"), b'1', "a", ""));
    scratch.write("a.flar", flash("pax", &tar(&[tar_file("a", "x")].into_iter().chain(links).collect::<Vec<_>>())));
    let script = "truncate -s 32m disk; mkfs.ext4 -q disk; mkdir top; mount -o loop disk top
        flar install -R top a.flar || echo $?; stat -c %h top/a top/l65019; cat top/l65019";
    assert_eq!(
        scratch.unshared(script).ok().says("no more links to that file; this affects 21 files").out(),
        "3\n65000\n21\nx"
    );
}

#[test]
fn a_member_may_have_the_name_of_a_temporary_file() {
    let scratch = Scratch::new();
    for name in [".flar-partial-replacement", ".flar-partial-replacement-1", "d/f", "z"] {
        scratch.write(format!("master/{name}"), name);
    }
    scratch.flar("create -n x -R master a.flar").ok();
    for _ in 0..2 {
        scratch.flar("install --stream -R clone a.flar").ok();
        scratch.assert_same("master", "clone");
    }
    scratch.flar("extract -C clone a.flar z").ok();
    assert_eq!(scratch.text("clone/.flar-partial-replacement"), ".flar-partial-replacement");
}

#[test]
fn one_cause_gives_one_line_with_a_count_examples_and_a_remedy() {
    let scratch = Scratch::new();
    let long = "x".repeat(300);
    let members = (100..400).flat_map(|number| {
        [
            [records(b'x', &[("path", &format!("{number}/{long}"))]), tar_file("x", "")].concat(),
            tar_member(&format!("link{number}"), b'1', &format!("absent{number}"), ""),
        ]
    });
    scratch.write("a.flar", flash("pax", &tar(&members.collect::<Vec<_>>())));
    let ran = scratch.flar("extract -q -C out a.flar").exits(3).says("use a file system that supports this");
    let ran = ran.says("this affects 300 files (link100, link101, link102, link103, link104 and 295 more)");
    assert_eq!(ran.0.stderr.lines().count(), 3, "{}", ran.0.stderr);
}

#[test]
#[ignore = "needs root and user namespaces"]
fn owners_that_a_user_namespace_cannot_set_are_summed_up() {
    let scratch = Scratch::new();
    let members: Vec<Cpio> =
        (1..=300).map(|id| Cpio { owner: (id, id), ..member(format!("f{id}"), FILE, "x") }).collect();
    scratch.write("a.flar", flash("cpio", &cpio(&members)));
    let ran = scratch.sh("unshare -Ur flar install -q -R clone a.flar").exits(3).says("300 files").says("map that");
    assert_eq!(ran.0.stderr.lines().count(), 2, "{}", ran.0.stderr);
}
