//! A clone gets nothing of its master's identity, loses nothing else for it, and has its first boot.

use crate::support::Scratch;

const MASTER_ID: &str = "0123456789abcdef0123456789abcdef\n";
const KEYGEN_UNIT: &str = "etc/systemd/system/multi-user.target.wants/flash-ssh-host-keys.service";

fn linux_master() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("m/usr/lib/systemd/systemd", "");
    scratch.write("m/etc/ssh/sshd_config", "Port 22\n");
    scratch
}

fn install_unconfigured(scratch: &Scratch) {
    scratch.flar("create -n x -R m a.flar").ok();
    scratch.flar("install -R clone --unconfigure a.flar").ok();
}

#[test]
fn roots_password_is_cleared_only_where_the_first_boot_asks_for_a_new_one() {
    let scratch = Scratch::new();
    scratch.mkdir("m/kernel/drv");
    scratch.write("m/etc/shadow", "root:$5$a$b:6445::::::\n");
    scratch.write("m/etc/net/ticlts/hosts", "# loopback\ngold\tgold\n");
    install_unconfigured(&scratch);
    assert_eq!(scratch.text("clone/etc/shadow"), "root:$5$a$b:6445::::::\n");
    assert_eq!(scratch.text("clone/etc/net/ticlts/hosts"), "# loopback\n");
    scratch.write("m/usr/sbin/sysidroot", "");
    scratch.write("m/etc/oshadow", "root:$5$a$b:6445::::::\n");
    install_unconfigured(&scratch);
    assert!(!scratch.has("clone/etc/oshadow"));
    assert_eq!(scratch.text("clone/etc/shadow"), "root::6445::::::\n");
}

#[test]
fn a_sealed_master_stays_sealed_and_its_clones_get_host_keys() {
    for sealed in ["uninitialized\n", ""] {
        let scratch = linux_master();
        scratch.write("m/etc/machine-id", sealed);
        scratch.write("m/var/lib/dbus/machine-id", MASTER_ID);
        install_unconfigured(&scratch);
        assert_eq!(scratch.text("clone/etc/machine-id"), sealed);
        assert!(!scratch.has("clone/var/lib/dbus/machine-id") && scratch.has(&format!("clone/{KEYGEN_UNIT}")));
    }
}

/// Each secret has the word SECRET in it, and some lie behind links.
fn master_with_secrets() -> Scratch {
    let scratch = linux_master();
    for name in [
        "persist/ssh_key",
        "etc/ssh/ssh_host_ed25519_key",
        "var/log/journal/0123456789abcdef0123456789abcdee/system.journal",
        "boot/efi/loader/random-seed",
        "srv/systemd/random-seed",
    ] {
        scratch.write(format!("m/{name}"), "SECRET");
    }
    scratch.write("m/persist/machine-id", MASTER_ID);
    scratch.write("m/persist/other", "kept");
    scratch.symlink("/persist/machine-id", "m/etc/machine-id");
    scratch.symlink("../../persist/ssh_key", "m/etc/ssh/ssh_host_rsa_key");
    scratch.symlink("/srv/systemd", "m/var/lib/systemd");
    scratch
}

fn assert_has_no_secret(scratch: &Scratch, root: &str) {
    scratch.sh(&format!("grep -rl -e SECRET -e {} {root}", MASTER_ID.trim())).exits(1);
    assert!(scratch.path(format!("{root}/etc/machine-id")).is_symlink());
    assert!(scratch.has(&format!("{root}/var/log/journal")) && scratch.has(&format!("{root}/{KEYGEN_UNIT}")));
    assert_eq!(scratch.text(&format!("{root}/persist/other")), "kept");
}

#[test]
fn links_to_identity_files_are_followed_inside_the_image() {
    let scratch = master_with_secrets();
    install_unconfigured(&scratch);
    assert_has_no_secret(&scratch, "clone");
    assert_eq!(scratch.text("clone/persist/machine-id").len(), MASTER_ID.len());
}

#[test]
fn a_link_to_a_shared_directory_costs_only_the_identity_files_in_it() {
    let scratch = linux_master();
    let journals = [MASTER_ID.trim().to_owned(), format!("{}.web", MASTER_ID.trim())];
    for directory in ["db", "remote", &journals[0], &journals[1]] {
        scratch.write(format!("m/data/{directory}/file"), "x");
    }
    scratch.symlink("/etc/ssh/sshd_config", "m/data/link");
    scratch.symlink("/data", "m/var/log/journal");
    install_unconfigured(&scratch);
    scratch.sh("flarcreate -n x -R m --unconfigure a.flar; flar install -R sealed a.flar").ok();
    for root in ["clone", "sealed"] {
        assert_eq!(scratch.sh(&format!("ls {root}/data")).ok().lines(), ["db", "link", "remote"]);
        assert!(scratch.has(&format!("{root}/etc/ssh/sshd_config")));
    }

    scratch.mkdir("m/kernel/drv");
    scratch.symlink("/data", "m/var/yp/binding");
    install_unconfigured(&scratch);
    assert!(scratch.has("clone/data/db/file"));
}

#[test]
fn an_unconfigured_archive_holds_no_secret() {
    let scratch = master_with_secrets();
    scratch.flar("create -n x -R m whole.flar").ok();
    for command in [
        "create -n x -R m --unconfigure out",
        "create -n x -R m --unconfigure -L pax out",
        "convert --unconfigure --to flar whole.flar out",
        "convert --unconfigure --to tar whole.flar out",
        "convert --unconfigure --to cpio m out",
    ] {
        scratch.flar(command).ok().says("identity: etc/ssh/ssh_host_ed25519_key: left out");
        scratch.sh(&format!("grep -c -e SECRET -e {} out", MASTER_ID.trim())).exits(1);
        scratch.sh("flar verify out; rm -rf clone; flar install -R clone out").ok();
        assert_has_no_secret(&scratch, "clone");
        assert_eq!(scratch.text("clone/persist/machine-id"), "");
    }
    scratch.flar("create -n x -R m --unconfigure out").ok();
    let planned = scratch.flar("create -n x -R m --unconfigure --dry-run").ok().lines();
    assert_eq!(planned[1..], scratch.listing("out"));
    assert_eq!(scratch.text("m/etc/ssh/ssh_host_ed25519_key"), "SECRET");
}

#[test]
fn other_names_of_an_identity_file_keep_its_contents_and_are_named() {
    let scratch = linux_master();
    scratch.write("m/etc/machine-id", MASTER_ID);
    scratch.write("m/etc/ssh/ssh_host_rsa_key", "key");
    scratch
        .sh("cd m; ln etc/machine-id a; ln a z; ln etc/ssh/ssh_host_rsa_key x; ln x y; flarcreate -n x -R . ../a.flar")
        .ok();
    for archiver in ["cpio", "pax"] {
        for command in ["create -n x -R m", "convert --to flar a.flar"] {
            scratch
                .flar(&format!("{command} --unconfigure -L {archiver} out"))
                .ok()
                .says("x is a hard link to an identity");
            scratch.sh("flar verify out; rm -rf clone; flar install -R clone out; [ clone/x -ef clone/y ]").ok();
            let texts = ["a", "z", "x", "etc/machine-id"].map(|name| scratch.text(&format!("clone/{name}")));
            assert_eq!(texts, [MASTER_ID, MASTER_ID, "key", ""]);
            assert!(!scratch.has("clone/etc/ssh/ssh_host_rsa_key"));
        }
    }
}

#[test]
fn other_names_of_a_private_key_are_left_out_with_it() {
    let scratch = linux_master();
    scratch.write("m/etc/ssh/ssh_host_rsa_key", "SECRET");
    scratch.sh("cd m; chmod 600 etc/ssh/*key; ln etc/ssh/*key a; ln a z; tar cf ../a.tar .").ok();
    for command in ["create -n x -R m", "create -n x -R m -L pax", "convert -n x --to flar a.tar"] {
        scratch.flar(&format!("{command} --unconfigure out")).ok().says("z is a hard link to a private");
        scratch.sh("grep -c SECRET out").exits(1);
        scratch.sh("flar verify out; rm -rf clone; flar install -R clone out; ! ls clone/[az]").ok();
    }
}

#[test]
fn secrets_that_must_stay_in_an_unconfigured_archive_are_named() {
    let scratch = linux_master();
    let config = "#HostKey /old\nHostKey /etc/ssh/ssh_host_rsa_key\n hostkey=\"/persist/key\"\n";
    scratch.write("m/etc/ssh/sshd_config", config);
    for name in ["old", "etc/ssh/ssh_host_rsa_key", "persist/key", "etc/krb5.keytab"] {
        scratch.write(format!("m/{name}"), "SECRET");
    }
    scratch.flar("create -n x -R m a.flar").ok();
    for command in ["create -n x -R m", "convert --to flar a.flar"] {
        let ran = scratch.flar(&format!("{command} --unconfigure out")).ok();
        ran.says("persist/key is a secret").says("keytab is a secret").never_says("old is").never_says("rsa_key is");
    }
    scratch.flar("create -n x -R m -x persist -x etc/krb5.keytab --unconfigure out").ok().never_says("secret");
}

#[test]
fn a_tar_keeps_no_secret_under_an_unusual_path() {
    let scratch = linux_master();
    scratch.write("m/srv/systemd/random-seed", "SECRET");
    scratch.write("m/srv/id", MASTER_ID);
    scratch.symlink("../../srv/systemd", "m/var/lib/systemd");
    scratch.symlink("/srv/id", "m/etc/machine-id");
    scratch.symlink("srv", "m/data");
    scratch.sh("tar cf below.tar m; cd m; tar cf ../a.tar etc var data var/lib/systemd/random-seed data/id").ok();
    scratch.flar("convert --unconfigure below.tar out.tar").exits(1).says("no etc directory at the top");
    scratch.flar("convert --unconfigure a.tar out.tar").ok();
    scratch.sh(&format!("grep -c -e SECRET -e {} out.tar", MASTER_ID.trim())).exits(1);
}

#[test]
fn the_machine_id_of_dbus_is_left_out_and_not_emptied() {
    let scratch = linux_master();
    scratch.write("m/etc/machine-id", MASTER_ID);
    scratch.write("m/var/lib/dbus/machine-id", MASTER_ID);
    scratch.sh("flarcreate -n x -R m --unconfigure a.flar; flar install -R clone a.flar").ok();
    assert_eq!(scratch.text("clone/etc/machine-id"), "");
    assert!(scratch.has("clone/var/lib/dbus") && !scratch.has("clone/var/lib/dbus/machine-id"));
}

#[test]
#[ignore = "needs root and chattr"]
fn the_first_boot_can_write_a_machine_id_that_was_immutable_on_the_master() {
    let scratch = linux_master();
    scratch.write("m/etc/machine-id", MASTER_ID);
    let script = "trap 'chattr -i */etc/machine-id' EXIT; chattr +i m/etc/machine-id
        flarcreate -n x -R m --unconfigure a.flar; flar install -R clone a.flar; echo own >clone/etc/machine-id";
    scratch.sh(script).ok();
}

#[test]
fn an_unconfigured_solaris_archive_asks_for_its_identity_and_its_update_leaves_the_clones() {
    let scratch = Scratch::with_master();
    scratch.write("master/usr/sbin/sysidroot", "");
    scratch.sh("flarcreate -n x -R master --unconfigure a.flar; flar install --arch sun4u -R clone a.flar").ok();
    assert!(scratch.has("clone/etc/.UNCONFIGURED") && !scratch.has("clone/etc/nodename"));
    scratch.sh("cat clone/etc/shadow clone/etc/inet/hosts").ok().prints("root::").never_says("gold");

    scratch.sh("cd clone/etc; rm .UNCONFIGURED; echo web7 >nodename; echo root:own >shadow").ok();
    scratch.write("master/usr/new", "");
    scratch.flar("create -n u -R master -A a.flar --unconfigure u.flar").ok();
    assert_eq!(
        scratch.listing("u.flar").iter().filter(|name| name.starts_with("etc/") && *name != "etc/inet").count(),
        0
    );
    scratch.flar("install --arch sun4u -R clone u.flar").ok();
    assert_eq!([scratch.text("clone/etc/nodename"), scratch.text("clone/etc/shadow")], ["web7\n", "root:own\n"]);
    assert!(scratch.has("clone/usr/new") && !scratch.has("clone/etc/.UNCONFIGURED"));
}

#[test]
fn an_update_leaves_the_first_boot_of_a_clone_that_has_not_booted() {
    let update = |root: &str| {
        format!(
            "flarcreate -n x -R {root} --unconfigure a.flar; touch {root}/new
            flarcreate -n u -R {root} -A a.flar --unconfigure u.flar; flar install --arch sun4u -R clone a.flar u.flar"
        )
    };
    let solaris = Scratch::with_master();
    solaris.write("master/usr/sbin/sysidroot", "");
    solaris.sh(&update("master")).ok();
    assert!(solaris.text("clone/etc/shadow").starts_with("root::"));
    assert!(["new", "etc/.UNCONFIGURED", "reconfigure"].iter().all(|name| solaris.has(&format!("clone/{name}"))));

    let linux = linux_master();
    linux.sh(&update("m").replace("--arch sun4u", "")).ok();
    assert!(linux.text(&format!("clone/{KEYGEN_UNIT}")).contains("ssh-keygen"));
}

#[test]
#[ignore = "needs root and unshare"]
fn reboot_scripts_run_once_under_each_init_and_after_the_host_keys_exist() {
    for (marker, start, left) in [
        ("etc/rc2.d/README", "sh /etc/rc2.d/S99flash_first_boot start", "etc/rc2.d/S99flash_first_boot"),
        (
            "etc/runlevels/default/sshd",
            "sh -c '. /etc/runlevels/default/flash-first-boot; start'",
            "etc/init.d/flash-first-boot",
        ),
    ] {
        let scratch = Scratch::new();
        for name in [marker, "etc/init.d/.depend.start", "etc/ssh/sshd_config", "sbin/init", "lib/systemd/systemd"] {
            scratch.write(format!("m/{name}"), "");
        }
        scratch.write("m/etc/passwd", "root:x:0:0::/root:/bin/sh\n");
        let log = scratch.path("log");
        scratch.script("m/etc/flash/reboot/r", &format!("ls /etc/ssh/ssh_host_ed25519_key >>{}", log.display()));
        scratch.sh("flarcreate -n x -R m a.flar; flar install -R clone --run-scripts --unconfigure a.flar").ok();
        assert!(scratch.has(&format!("clone/{left}")) && !scratch.has("clone/etc/systemd"));
        scratch.unshared(&format!("mount --bind clone/etc /etc; {start}; {start} || true")).ok();
        assert_eq!(scratch.text("log"), "/etc/ssh/ssh_host_ed25519_key\n");
        assert!(!scratch.has(&format!("clone/{left}")) && !scratch.has("clone/etc/init.d/.legacy-bootordering"));
    }
}

#[test]
#[ignore = "needs root and setfattr"]
fn added_files_get_their_directorys_selinux_label_or_a_relabel_is_scheduled() {
    let scratch = linux_master();
    scratch.write("m/etc/selinux/config", "SELINUX=enforcing\n");
    scratch.script("m/etc/flash/reboot/r", "true");
    scratch.sh("flarcreate -n x -R m a.flar; flar install -R bare a.flar").ok().says(".autorelabel");
    assert!(scratch.has("bare/.autorelabel"));

    scratch.sh("find m -exec setfattr -h -n security.selinux -v system_u:object_r:etc_t:s0 {} +").ok();
    scratch
        .sh("flarcreate -n x -R m a.flar; flar install -R clone --run-scripts --unconfigure --hostname web7 a.flar")
        .ok();
    assert!(!scratch.has("clone/.autorelabel") && scratch.has(&format!("clone/{KEYGEN_UNIT}")));
    scratch.sh("find clone -print0 | xargs -0 getfattr -h -n security.selinux").ok();
}
