//! Capturing a system that is running: its mounts, its own output, files that move, and runs that are cut short.

use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::build::padded;
use crate::support::tree::noise;
use crate::support::{FLAR, Scratch};

const DISK: &str = "truncate -s 8m disk; mkfs.ext4 -q disk; mount -o loop disk";

#[test]
#[ignore = "needs root, to mount, and mkfs.ext4"]
fn disks_are_captured_and_other_mounts_are_kept_empty() {
    let scratch = Scratch::new();
    scratch.write("master/etc/f", "x");
    scratch.sh("cd master; mkdir proc sys tmp var loop").ok();
    let mounts = format!(
        "mount -t proc none master/proc; mount -t sysfs none master/sys; mount -t tmpfs none master/tmp; touch master/tmp/junk
        {DISK} master/var; touch master/var/log; mount --bind master master/loop"
    );
    let everything = ["etc", "etc/f", "loop", "proc", "sys", "tmp", "var", "var/log", "var/lost+found"];
    for hide_the_table in ["", "mount -t tmpfs none /proc;"] {
        let ran = scratch.unshared(&format!("rm -f disk; {mounts}; {hide_the_table} flarcreate -n x -R master a.flar"));
        ran.ok().says("file systems at /var").says("/loop (mount loop), /proc (proc), /sys (sysfs), /tmp (tmpfs)");
        assert_eq!(scratch.listing("a.flar"), everything);
        scratch.flar("info -lv a.flar").ok().prints("drwxrwxrwt");
    }
    scratch
        .unshared(&format!("rm disk; {mounts}; flarcreate -n x -R master --one-file-system a.flar"))
        .ok()
        .says("/var (another file system)");
    assert_eq!(scratch.listing("a.flar"), everything[..7]);
    scratch
        .unshared(&format!("rm disk; {mounts}; flarcreate -n x -R master -x /var -x /proc -y /tmp/junk a.flar"))
        .exits(3)
        .says("tmp/junk: left out");
    assert_eq!(scratch.listing("a.flar"), ["etc", "etc/f", "loop", "sys", "tmp"]);
}

#[test]
#[ignore = "needs root, to mount, and /dev/fuse"]
fn a_mount_whose_server_never_answers_is_never_touched() {
    let scratch = Scratch::new();
    scratch.write("master/f", "x");
    let script = "mkdir master/net; exec 9<>/dev/fuse; mount -i -t fuse.sshfs -o fd=9,rootmode=40000,user_id=0,group_id=0 dead master/net
        timeout -s KILL 20 flarcreate -n x -R master -x /net/home a.flar; timeout -s KILL 20 flar diff a.flar master";
    scratch.unshared(script).ok().says("/net (fuse.sshfs)");
    assert_eq!(scratch.listing("a.flar"), ["f", "net"]);
}

#[test]
#[ignore = "needs root, to mount"]
fn the_roots_own_file_system_is_captured_whatever_its_type_but_not_swap() {
    let scratch = Scratch::new();
    let script = r#"mkdir master; mount -t tmpfs none master; echo x >master/f; echo x >'master/swap file'
        printf 'Filename Type Size Used Priority\n%s/master/swap\\040file  file\t1\t0\t-2\n' "$PWD" >swaps; mount --bind swaps /proc/swaps
        flarcreate -n x -R master a.flar"#;
    scratch.unshared(script).ok().says("left out (active swap file): /swap file");
    assert_eq!(scratch.listing("a.flar"), ["f"]);
}

#[test]
#[ignore = "needs root, to chroot, and ldd"]
fn with_no_root_given_it_describes_the_running_system_and_runs_its_hooks() {
    let scratch = Scratch::new();
    scratch.script("jail/etc/flash/precreation/mark", "echo ran >/marked");
    let script = format!(
        r#"for file in /bin/sh $(ldd /bin/sh '{FLAR}' | grep -o '/[^ :]*\.so[^ :]*'); do mkdir -p jail${{file%/*}}; cp $file jail$file; done
        cp '{FLAR}' jail/flar; mkdir jail/proc jail/tmp jail/dev; mknod jail/dev/null c 1 3; mount -t proc none jail/proc
        TMPDIR=/tmp chroot jail /flar create -n x /a.flar"#
    );
    scratch.unshared(&script).ok().says("/proc (proc)");
    let listing = scratch.listing("jail/a.flar");
    assert!(
        listing.contains(&"marked".to_owned())
            && !listing.iter().any(|name| name.starts_with("tmp/") || name.ends_with(".flar"))
    );
    let keys = ["node", "hardware_class", "platform", "processor", "release", "os_name", "os_version", "master"]
        .map(|key| format!("creation_{key}"));
    let values: Vec<String> = keys
        .iter()
        .map(String::as_str)
        .chain(["content_architectures"])
        .map(|key| scratch.keyword("jail/a.flar", key))
        .collect();
    assert_eq!(values, scratch.sh("for flag in n m m m r s v n m; do uname -$flag; done").ok().lines());
}

#[test]
fn the_archive_and_sockets_are_never_captured() {
    let scratch = Scratch::new();
    scratch.write("master/f", noise(6 << 20, 1));
    let _listener = std::os::unix::net::UnixListener::bind(scratch.path("master/socket")).unwrap();
    for script in [
        "flarcreate -n x -R master master/a.flar",
        "ln master/a.flar master/second; flarcreate -n x -R master master/a.flar; rm master/second",
        "ln master/a.flar master/second; flarcreate -n x -R master --spool master - >master/a.flar",
        "flarcreate -n x -R master /dev/stdout >master/a.flar",
    ] {
        scratch.sh(script).ok().says("left out (socket or door): /socket");
        assert_eq!(scratch.listing("master/a.flar"), ["f"], "{script}");
    }
    assert_eq!(scratch.path("master/a.flar").metadata().unwrap().mode() & 0o777, 0o600);
}

/// Captures `master` into a pipe, and runs `meddle` once the walk is over and the first file is being read.
fn capture_while(scratch: &Scratch, way: &str, meddle: &str) -> String {
    let arguments = format!("create -n x -R master -H -S --no-index --threads 1 {way} -");
    let mut child = scratch
        .command(FLAR)
        .args(arguments.split_whitespace())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut archive = vec![0; 100_000];
    child.stdout.as_mut().unwrap().read_exact(&mut archive).unwrap();
    scratch.sh(&format!("cd master; {meddle}")).ok();
    let output = child.wait_with_output().unwrap();
    scratch.write("a.flar", [archive, output.stdout].concat());
    assert_eq!(output.status.code(), Some(3));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn files_that_move_in_mid_run_are_named_and_leave_the_stream_sound() {
    for (way, to_the_first, of_the_first) in
        [("-L cpio", "truncate -s 1 a-big", "shrank"), ("-L pax", "echo more >>a-big", "grew while")]
    {
        let scratch = Scratch::new();
        scratch.write("master/a-big", vec![7; 24 << 20]);
        // More files than are ever opened ahead.
        (0..400).for_each(|number| scratch.write(format!("master/filler/{number}"), ""));
        ["grows", "shrinks", "vanishes", "fifo", "link", "l1", "stays"]
            .iter()
            .for_each(|name| scratch.write(format!("master/z/{name}"), "before"));
        scratch.sh("cd master/z; ln l1 l0; ln l1 l2; ln l1 l3").ok();
        let meddle =
            "cd z; echo more >>grows; : >shrinks; rm vanishes fifo link l0 l3; mkfifo fifo; ln -s /etc/passwd link";
        let said = capture_while(&scratch, way, &format!("{to_the_first}; {meddle}"));
        for expected in [
            &format!("a-big: it {of_the_first}"),
            "z/grows: it went from 6 to 11",
            "z/shrinks: ",
            "z/vanishes: left out: it vanished",
            "z/fifo: left out: it changed type",
            "z/link: left out",
            "z/l3: left out",
        ] {
            assert!(said.contains(expected), "{expected} in {said}");
        }
        scratch.flar("install -R clone a.flar").ok();
        let left = scratch.sh("cd clone/z; [ l1 -ef l2 ]; ls; cat l2 stays").ok();
        assert_eq!(left.out(), "grows\nl1\nl2\nshrinks\nstays\nbeforebefore");
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    let scratch = Scratch::new();
    ["open", "secret", "closed/f"].iter().for_each(|name| scratch.write(format!("master/{name}"), "x"));
    scratch.sh("chmod 0 master/secret master/closed").ok();
    scratch
        .flar_unprivileged("create -n x -R master a.flar")
        .exits(3)
        .says("secret: left out: Permission denied")
        .says("closed: its contents are left out");
    assert_eq!(scratch.listing("a.flar"), ["closed", "open"]);
    scratch.flar("verify a.flar").ok();
}

#[test]
fn a_signal_leaves_the_older_archive_whole_and_runs_preexit() {
    for signal in [Signal::INT, Signal::TERM, Signal::KILL] {
        let scratch = Scratch::with_master();
        scratch.write("out/a.flar", "older");
        // As zeros in the stream, this hole keeps the capture busy until it is stopped.
        scratch.sh("truncate -s 500g master/huge").ok();
        scratch.script("hooks/preexit/undo", "touch \"$FLASH_ROOT/../undone\"");
        let arguments = "create -n x -R master -c --hooks hooks out/a.flar".split_whitespace();
        let mut child = scratch.command(FLAR).args(arguments).stderr(Stdio::piped()).spawn().unwrap();
        let mut said = child.stderr.take().unwrap();
        said.read_exact(&mut [0; "flar: using pax".len()]).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(200));
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
        assert_eq!(scratch.sh("ls -A out; cat out/a.flar").ok().out(), "a.flar\nolder");
        assert_eq!(scratch.has("undone"), signal != Signal::KILL);
    }
}

#[test]
#[ignore = "needs root, to mount"]
fn a_full_disk_leaves_the_older_archive_whole() {
    let scratch = Scratch::new();
    scratch.write("master/f", noise(4 << 20, 1));
    for hide_proc in ["", "mount -t tmpfs none /proc;"] {
        let script = format!(
            "mkdir -p out; mount -t tmpfs -o size=2m none out; printf older >out/a.flar; {hide_proc}
            flarcreate -n x -R master out/a.flar || echo $?; ls -A out; cat out/a.flar"
        );
        assert_eq!(
            scratch.unshared(&script).ok().says("cannot write out/a.flar: No space left").out(),
            "1\na.flar\nolder"
        );
    }
}

#[test]
fn a_tape_gets_whole_blocks_and_is_read_back() {
    use std::os::fd::OwnedFd;
    let scratch = Scratch::with_master();
    scratch.flar("create -n x -R master -i 20010101000000 a.flar").ok();
    // A datagram socket keeps each write apart, as a drive does.
    let (drive, recorder) = std::os::unix::net::UnixDatagram::pair().unwrap();
    let arguments = "create -q -n x -R master -i 20010101000000 -t -b 4b -".split_whitespace();
    let mut child = scratch.command(FLAR).args(arguments).stdout(OwnedFd::from(drive)).spawn().unwrap();
    recorder.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
    for block in padded(scratch.read("a.flar"), 2048).chunks(2048) {
        let mut written = [0; 9999];
        let length = recorder.recv(&mut written).unwrap();
        assert_eq!(&written[..length], block);
    }
    assert!(child.wait().unwrap().success());

    scratch.sh("mkfifo tape; flar split --all -d parts a.flar; flar combine -d parts -t tape & flar install -t -b 64k --arch sun4u -R clone tape; wait $!").ok();
    scratch.assert_same("master", "clone");
    scratch
        .sh("flarcreate -n x -R master -c -t - >padded; flar verify padded; flar install --arch sun4u -R again padded")
        .ok();
    assert_eq!(scratch.read("padded").len() % (64 << 10), 0);
    scratch.flar("info -t a.flar").ok().prints("content_name=x");
    scratch.flar("info -t -p 2 a.flar").exits(1).says("-p needs a tape drive");
    scratch.flar("create -n x -R master -t -p 1 a.flar").exits(1).says("-p needs a tape drive");
    scratch.flar("info -b 64k a.flar").exits(2);
}
