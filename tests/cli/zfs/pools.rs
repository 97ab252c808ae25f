//! Which datasets make up the tree, and where.

use serde_json::json;

use super::archive;
use crate::support::Scratch;
use crate::support::build::SYMLINK;
use crate::support::zfs::{Dataset, Node, Order, Records, package, root_pool};

/// Each dataset but the first has one file, which has the dataset's last name.
fn pool(root: &Dataset, datasets: &[&str]) -> Vec<u8> {
    let streams = datasets.iter().enumerate().map(|(number, dataset)| {
        let snapshot = dataset.split(' ').next().unwrap();
        let name = snapshot.split('@').next().unwrap().rsplit('/').next().unwrap();
        if number == 0 {
            root.stream(snapshot)
        } else {
            Dataset::with(&[(&format!("{name}.txt"), "x")]).stream(snapshot)
        }
    });
    package(Order::Little, datasets, &streams.collect::<Vec<_>>())
}

fn text_files(scratch: &Scratch, arguments: &str) -> Vec<String> {
    scratch.listing(arguments).into_iter().filter(|name| name.ends_with(".txt")).collect()
}

#[test]
fn several_boot_environments_need_a_choice() {
    let (scratch, stream) = (Scratch::new(), root_pool());
    scratch.write("a.flar", archive("rootpool=rpool\n", &stream, &stream));
    for verb in ["list a.flar", "install --arch sun4u -R clone a.flar", "convert a.flar b.flar", "packages a.flar"] {
        scratch.flar(verb).exits(1).says("choose one with --boot-env:\n    rpool/ROOT/new\n    rpool/ROOT/old");
    }
    assert!(!scratch.has("clone") && !scratch.has("b.flar"));
    scratch.flar("list --boot-env older a.flar").exits(1).says("older matches nothing").says("rpool/ROOT/old");
    for name in ["new", "rpool/ROOT/new"] {
        let ran =
            scratch.flar(&format!("extract -O --boot-env {name} a.flar etc/motd export/home/ann rpool/boot")).ok();
        assert_eq!((&ran.out()[..], &ran.0.stderr[..]), ("upgraded\numask 022\ntitle old\n", ""));
    }

    scratch.write("hint.flar", archive("rootpool=rpool\nbootfs=rpool/ROOT/new\n", &stream, &stream));
    scratch.flar("extract -O hint.flar etc/motd").ok().prints("upgraded");
    scratch.flar("extract -O --boot-env old hint.flar etc/motd").ok().never_says("upgraded");
    scratch.write("wrong.flar", archive("rootpool=rpool\nbootfs=rpool/ROOT/other\n", &stream, &stream));
    scratch.flar("list wrong.flar").exits(1).says("several boot environments");
}

#[test]
fn system_lists_the_datasets_even_before_the_choice() {
    let scratch = Scratch::new();
    scratch.write("a.zfs", root_pool());
    let clone = "boot environment, @flash, clone of rpool/ROOT/old@new";
    scratch.flar("system a.zfs").exits(1).prints(clone).says("--boot-env");
    scratch.flar("system --boot-env new a.zfs").ok().prints("Solaris 10").prints("rpool/export/home  /export/home");
    let system = scratch.flar("system --json --boot-env new a.zfs").ok().json();
    let expected = json!({ "name": "rpool/ROOT/new", "type": "boot_environment", "path": "/", "mountpoint": "/",
        "origin": "rpool/ROOT/old@new", "snapshots": ["flash"] });
    assert_eq!((&system["node"], &system["datasets"][2]), (&json!("gold"), &expected));
    assert_eq!(system["datasets"][3]["path"], json!(null));

    scratch.write("data.zfs", Dataset::with(&[("a", "")]).stream("tank/data@monday"));
    scratch.flar("system data.zfs").ok().prints("tank/data  /  @monday").never_says("Release");
}

#[test]
fn datasets_go_to_their_mount_points_and_the_rest_are_named() {
    let scratch = Scratch::new();
    let vfstab = "#p/old - /no zfs - yes -\np/old\t-\t/srv/old\tzfs - yes -\n";
    let mut root = Dataset::with(&[("etc/vfstab", vfstab), ("var/hidden.txt", ""), ("file", "")]);
    root.add("home", Node::new(SYMLINK, "/export/../users"));
    let datasets = [
        "p/ROOT/be@s mountpoint=/.alt.be canmount=2",
        "p/ROOT/be/var@s canmount=2",
        "p/ROOT/be/zones@s mountpoint=/.alt.be/z",
        "p/ann@s mountpoint=/home/ann",
        "p/ann/mail@s",
        "p/plain@s",
        "p/old@s mountpoint=legacy",
        "p/old/older@s",
        "p/off@s mountpoint=/opt canmount=0",
        "p/off/on@s",
        "p/none@s mountpoint=none",
        "p/zone@s mountpoint=/etc zoned=1",
        "p/ROOT@s mountpoint=legacy",
        "p/up@s mountpoint=/../../up",
    ];
    let volumes = ["p/swap@s", "p/disk@s"].map(|name| Records::begin_volume(Order::Big, name).end());
    scratch.write("a.zfs", [pool(&root, &datasets), volumes.concat()].concat());
    let expected = "opt/on/on.txt p/plain/plain.txt srv/old/old.txt up/up.txt users/ann/ann.txt users/ann/mail/mail.txt \
                    var/var.txt z/zones.txt";
    assert_eq!(text_files(&scratch, "a.zfs").join(" "), expected);
    let mut ran = scratch.flar("list a.zfs").ok().never_says("swap").says("p/ROOT/be/var hides the files");
    for (name, why) in [
        ("old/older", "it has mountpoint=legacy and is not in etc/vfstab"),
        ("off", "it has canmount=off"),
        ("none", "it has mountpoint=none"),
        ("zone", "it belongs to a zone"),
        ("ROOT", "it is not mounted on a running system"),
        ("disk", "it is a volume"),
    ] {
        ran = ran.says(&format!("the dataset p/{name} is left out, because {why}"));
    }
    assert_eq!(text_files(&scratch, "--boot-env p/none a.zfs"), ["none.txt"]);
}

#[test]
fn a_dataset_that_cannot_go_to_its_mount_point_is_a_loss() {
    let scratch = Scratch::new();
    for (dataset, why) in [
        ("p/data@s mountpoint=/", "at its mount point it would hide p/ROOT/be"),
        ("p/data@s mountpoint=/file/a", "its mount point file/a is not a directory"),
    ] {
        scratch.write("a.zfs", pool(&Dataset::with(&[("file", "")]), &["p/ROOT/be@s", dataset]));
        for verb in ["extract -C out a.zfs", "convert a.zfs a.tar", "list a.zfs"] {
            scratch.flar(verb).exits(3).says(&format!("the dataset p/data is left out, because {why}"));
        }
    }
}

#[test]
fn a_stream_that_is_no_root_pool_has_its_children_under_it() {
    let scratch = Scratch::new();
    let stream =
        pool(&Dataset::with(&[("top.txt", "")]), &["t/a@s mountpoint=/x", "t/a/b@s mountpoint=/y", "t/a/c/d@s"]);
    scratch.write("a.zfs", &stream);
    assert_eq!(scratch.listing("a.zfs"), ["b", "b/b.txt", "c", "c/d", "c/d/d.txt", "top.txt"]);
    scratch.write("a.flar", archive("rootpool=t\n", &stream, &stream));
    scratch.flar("list a.flar").ok().says("no dataset POOL/ROOT/NAME");
    scratch.write("two.zfs", [stream, Dataset::with(&[("e.txt", "")]).stream("t/e@s")].concat());
    scratch.flar("list two.zfs").exits(1).says("several top datasets").says("t/e");
    assert_eq!(text_files(&scratch, "--boot-env e two.zfs"), ["e.txt"]);
}
