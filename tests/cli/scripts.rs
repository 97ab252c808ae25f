//! Hooks on the master, deployment scripts on the clone, and the clone's identity.

use crate::support::Scratch;

fn logging(scratch: &Scratch, path: &str) {
    scratch.script(path, &format!("echo {path} >>'{}'", scratch.path("log").display()));
}

fn with_scripts() -> Scratch {
    let scratch = Scratch::new();
    for path in ["predeployment/b", "predeployment/A", "postdeployment/z", "reboot/r", "precreation/never"] {
        logging(&scratch, &format!("m/etc/flash/{path}"));
    }
    scratch.write("m/etc/flash/predeployment/data", "not a script");
    scratch
}

#[test]
fn deployment_scripts_run_only_when_asked_and_in_suns_order() {
    let scratch = with_scripts();
    ["local/predeployment/l", "local/postdeployment/l"].iter().for_each(|path| logging(&scratch, path));
    scratch.script("m/opt/env", "[ -f \"$FLASH_ROOT/opt/env\" ] && [ -d \"$FLASH_DIR\" ] && echo \"$FLASH_TYPE $FLASH_NAME $FLASH_MASTER $FLASH_DATE ${FLASH_ARCHIVE##*/}\"");
    scratch.symlink("/opt/env", "m/etc/flash/postdeployment/env");
    scratch
        .flar("create -n $(x) -m tower -i 20010101000000 -R m a.flar")
        .ok()
        .says("hooks of a root other than / are not run");
    assert_eq!(scratch.keyword("a.flar", "type"), "FULL");

    scratch
        .flar("install -R quiet a.flar")
        .ok()
        .says("skipped the scripts predeployment/A, predeployment/b, postdeployment/env, postdeployment/z, reboot/r;");
    scratch.flar("install -R dry --run-scripts --dry-run a.flar").ok().prints("script: predeployment/A: would run");
    scratch
        .sh("flar edit -U content_architectures=vax a.flar vax.flar; flar install -R no --run-scripts vax.flar")
        .exits(4);
    assert!(!scratch.has("log") && !scratch.has("quiet/etc/flash/first-boot"));

    scratch
        .flar("install -R clone --run-scripts --local-customization local a.flar")
        .ok()
        .says("FULL $(x) tower 20010101000000 a.flar");
    let order = [
        "local/predeployment/l",
        "m/etc/flash/predeployment/A",
        "m/etc/flash/predeployment/b",
        "local/postdeployment/l",
        "m/etc/flash/postdeployment/z",
    ];
    assert_eq!(scratch.text("log").lines().collect::<Vec<_>>(), order);
    assert_eq!(scratch.survey("spool").len(), 1);
}

#[test]
fn a_failing_script_fails_the_install_by_name() {
    let scratch = with_scripts();
    scratch.write("m/etc/flash/predeployment/a-fails", "exit 7\n");
    scratch.chmod("m/etc/flash/predeployment/a-fails", 0o755);
    scratch
        .sh("flarcreate -n x -R m a.flar; flar install -R clone --run-scripts a.flar")
        .exits(1)
        .says("predeployment script a-fails failed with exit status: 7");
    assert_eq!(scratch.text("log"), "m/etc/flash/predeployment/A\n");
    assert!(!scratch.has("clone/etc"));
}

#[test]
fn a_script_that_links_out_of_the_root_is_not_packed() {
    let scratch = with_scripts();
    scratch.script("secret", "echo secret");
    scratch.symlink(scratch.path("secret"), "m/etc/flash/reboot/leak");
    scratch.flar("create -n x -R m a.flar").exits(3).says("etc/flash/reboot/leak: not packed");
    scratch.flar("install -R clone a.flar").ok().never_says("leak");
}

#[test]
fn hooks_run_from_a_named_directory_and_preexit_runs_after_a_failure_too() {
    let scratch = with_scripts();
    ["hooks/postcreation/b", "hooks/preexit/c"].iter().for_each(|path| logging(&scratch, path));
    let adds = "[ $FLASH_PID = $PPID ]; cd $FLASH_DIR; echo noted >summary; echo text >custom_sections/X-made; echo to stdout
        printf 'echo undone' >preexit/undo; printf 'echo added' >postdeployment/added; chmod +x preexit/undo postdeployment/added";
    scratch.script("hooks/precreation/a", adds);
    scratch.sh("flarcreate -n x -R m --hooks hooks - >a.flar").ok().says("to stdout").says("undone");
    assert_eq!(scratch.text("log"), "hooks/postcreation/b\nhooks/preexit/c\n");
    assert_eq!(
        scratch.sh("flar split -S summary -d - a.flar; flar split -S X-made -d - a.flar").ok().out(),
        "noted\ntext\n"
    );
    scratch.flar("install -R clone a.flar").ok().says("postdeployment/added");

    scratch.write("log", "");
    scratch.script("hooks/precreation/a", "exit 1");
    scratch.flar("create -n x -R m --hooks hooks b.flar").exits(1).says("precreation script a failed");
    assert_eq!((scratch.text("log").as_str(), scratch.has("b.flar")), ("hooks/preexit/c\n", false));
}

#[test]
#[ignore = "needs root, to mount, ../shared and python3"]
fn reboot_scripts_run_once_at_the_first_boot() {
    let scratch = with_scripts();
    // The runner works on `/etc`, so the clone's stands in for it.
    let boot_twice = |root: &str, starter: &str| {
        scratch.write("log", "");
        scratch.unshared(&format!("mount --bind {root}/etc /etc; {starter}; {starter} || true")).ok();
        assert_eq!(scratch.text("log"), "m/etc/flash/reboot/r\n", "{root}");
    };
    for way in ["-L pax", "-L cpio"] {
        scratch.flar(&format!("create -n x -R m {way} a.flar")).ok();
        scratch.flarcheck("a.flar");
    }
    for _ in 0..2 {
        scratch.flar("install -R linux --run-scripts a.flar").ok().says("will run once");
    }
    boot_twice(
        "linux",
        "$(sed -n s/^ExecStart=//p /etc/systemd/system/multi-user.target.wants/flash-first-boot.service)",
    );

    scratch.write("solaris/var/sadm/system/admin/INST_RELEASE", "OS=Solaris\nVERSION=10\n");
    scratch.flar("install -R solaris --run-scripts a.flar").ok();
    boot_twice("solaris", "sh /etc/rc2.d/S99flash_first_boot start");

    // As Sun's installer would: unpack the sections side by side, and run the program that it demands.
    let unpack =
        "import sys, binascii; sys.stdout.buffer.write(b''.join(map(binascii.a2b_uu, sys.stdin.readlines()[1:-1])))";
    scratch.sh(&format!("mkdir tmp sun; for s in postdeployment reboot; do flar split -S $s -d - a.flar | python3 -c \"{unpack}\" | gzip -d | (cd tmp; cpio -idum); done
        for again in 1 2; do FLASH_ROOT=$PWD/sun tmp/postdeployment_processing; done")).ok();
    boot_twice("sun", "sh /etc/rc2.d/S99flash_first_boot start");
}

fn linux_master() -> Scratch {
    let scratch = Scratch::new();
    for name in [
        "etc/ssh/ssh_host_rsa_key",
        "etc/ssh/ssh_host_rsa_key.pub",
        "etc/ssh/sshd_config",
        "var/lib/systemd/random-seed",
        "var/lib/dhcp/dhclient.eth0.leases",
        "usr/lib/systemd/systemd",
    ] {
        scratch.write(format!("m/{name}"), "x");
    }
    ["etc/machine-id", "var/lib/dbus/machine-id"]
        .iter()
        .for_each(|name| scratch.write(format!("m/{name}"), format!("{:032}\n", 1)));
    scratch.write("m/etc/hostname", "# managed\ngold\n");
    scratch.age("m");
    scratch.write("m/etc/hosts", "127.0.1.1\tgold.example.com gold goldfish\n");
    scratch.flar("create -n x -R m a.flar").ok();
    scratch
}

#[test]
fn unconfigure_gives_each_linux_clone_its_own_identity() {
    let scratch = linux_master();
    scratch.flar("install -R exact a.flar").ok().says("SSH host keys included");
    scratch.assert_same("m", "exact");
    let dry = scratch.flar("install -R one --unconfigure --hostname web7 --dry-run a.flar").ok();
    assert!(!scratch.has("one"));
    let real = scratch
        .flar("install -R one --unconfigure --hostname web7 a.flar")
        .ok()
        .says("etc/ssh/ssh_host_rsa_key: removed");
    let identity = |text: &str| {
        text.lines().filter_map(|line| Some(line.split_once("identity: ")?.1.to_owned())).collect::<Vec<_>>()
    };
    assert_eq!(identity(&dry.out()), identity(&real.0.stderr));

    scratch.flar("install -R two --unconfigure a.flar").ok();
    let id = scratch.text("one/etc/machine-id");
    assert!(id.len() == 33 && id == scratch.text("one/var/lib/dbus/machine-id"));
    assert!(id != scratch.text("m/etc/machine-id") && id != scratch.text("two/etc/machine-id"));
    let left = scratch
        .sh("cd one; ls etc/ssh var/lib/dhcp var/lib/systemd | grep -v -e : -e '^$'; cat etc/hostname etc/hosts")
        .ok();
    assert_eq!(left.out(), "sshd_config\nweb7\n127.0.1.1\tweb7.example.com web7 goldfish\n");
    scratch
        .sh("grep -q 'ssh-keygen -A' one/etc/systemd/system/multi-user.target.wants/flash-ssh-host-keys.service")
        .ok();
    scratch.sh("for f in added etc/machine-id etc/ssh/ssh_host_rsa_key; do echo new >m/$f; done; flarcreate -n u -R m -A a.flar u.flar").ok();
    scratch
        .sh("flar install -R one u.flar; flar install -R exact u.flar")
        .ok()
        .says("etc/machine-id: the clone keeps its own");
    scratch.assert_same("m", "exact");
    assert!(scratch.has("one/added") && !scratch.has("one/etc/ssh/ssh_host_rsa_key"));
    assert_eq!(scratch.text("one/etc/machine-id"), id);
    scratch.flar_with(&["install", "-R", "three", "--hostname", "a\nb", "a.flar"]).exits(2);
}

#[test]
fn unconfigure_resets_what_sys_unconfig_does() {
    let scratch = Scratch::with_master();
    ["defaultrouter", "resolv.conf", "nsswitch.conf"]
        .iter()
        .for_each(|name| scratch.write(format!("master/etc/{name}"), "site\n"));
    scratch.write("master/etc/nsswitch.files", "hosts: files\n");
    scratch.write("master/usr/sbin/sysidroot", "");
    scratch.symlink("./inet/hosts", "master/etc/hosts");
    scratch
        .sh("flarcreate -n x -R master a.flar; flar install --arch sun4u -R clone --unconfigure --hostname web7 a.flar")
        .ok()
        .says("root's password is cleared");
    assert!(["etc/.UNCONFIGURED", "reconfigure"].iter().all(|name| scratch.has(&format!("clone/{name}"))));
    assert!(
        ["hostname.bge0", "defaultrouter", "resolv.conf"].iter().all(|name| !scratch.has(&format!("clone/etc/{name}")))
    );
    scratch
        .sh("cd clone/etc; [ -L hosts ]; cat nodename nsswitch.conf hosts shadow")
        .ok()
        .prints("web7\nhosts: files\n::1")
        .prints("root::")
        .never_says("gold");
}

#[test]
fn identity_changes_stay_inside_the_target() {
    let scratch = Scratch::new();
    ["machine-id", "hostname", "ssh_host_rsa_key"]
        .iter()
        .for_each(|name| scratch.write(format!("decoy/{name}"), "precious"));
    scratch.symlink(scratch.path("decoy"), "m/etc/ssh");
    scratch.symlink("../../decoy/machine-id", "m/etc/machine-id");
    scratch.symlink(scratch.path("decoy/hostname"), "m/etc/hostname");
    let before = scratch.survey("decoy");
    scratch.sh("flarcreate -n x -R m a.flar; flar install -R clone --unconfigure --hostname web7 a.flar").ok();
    assert_eq!(scratch.survey("decoy"), before);
}
