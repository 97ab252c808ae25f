//! `create --sign`, `convert --sign` and `sign`, which run ssh-keygen.

use super::*;
use crate::support::build::{self, FILE, files_section, member};
use crate::support::project;

impl Scratch {
    /// Makes the key `key`, and allows it alone in `signers`.
    fn new_key(&self, flags: &str) {
        self.sh(&format!("rm -f key key.pub; ssh-keygen -q -N '' {flags} -f key; echo ann $(cat key.pub) > signers"))
            .ok();
    }
}

#[test]
#[ignore = "needs ssh-keygen and ../shared"]
fn each_type_of_key_signs_an_archive_that_solaris_would_install() {
    let scratch = Scratch::with_master();
    for flags in ["-t ed25519", "-t ecdsa", "-t ecdsa -b 384", "-t ecdsa -b 521", "-t rsa -b 2048"] {
        scratch.new_key(flags);
        scratch.flar("create -n gold -c -R master --sign key gold.flar").ok();
        scratch.flar("verify --trust signers gold.flar").ok().prints("signed by ann");
    }
    scratch.flarcheck("gold.flar");
    scratch.flar("install -R clone --arch sun4u --trust signers gold.flar").ok();
    assert_eq!(scratch.text("clone/etc/nodename"), "gold\n");

    let create = "create -n gold -i 20200101000000 -R master --sign key";
    scratch.flar(&format!("{create} file.flar")).ok();
    assert!(scratch.flar(&format!("{create} -")).ok().0.stdout == scratch.read("file.flar"));
    scratch.flar("convert -c --sign key --trust signers file.flar out.flar").ok().never_says("warning");
    scratch.flar("verify --trust signers out.flar").ok();
    assert_eq!(scratch.path("spool").read_dir().unwrap().count(), 0);
}

#[test]
#[ignore = "needs ssh-keygen and ssh-agent"]
fn a_key_may_be_in_an_agent_or_have_a_passphrase() {
    let scratch = Scratch::with_master();
    scratch.new_key("-t ed25519");
    let with_agent = "ssh-add -q key && mv key hidden && flar create -n gold -R master --sign key.pub agent.flar";
    scratch.sh(&format!("ssh-agent -a socket sh -c '{with_agent}'")).ok();
    scratch.flar("verify --trust signers agent.flar").ok();

    scratch.sh("ssh-keygen -q -p -N secret -a 1 -f hidden").ok();
    scratch.script("ask", "echo \"$ANSWER\"");
    let sign = "SSH_AUTH_SOCK= SSH_ASKPASS=./ask SSH_ASKPASS_REQUIRE=force flar create -n gold -R master --sign hidden";
    scratch.sh(&format!("ANSWER=secret {sign} asked.flar")).ok();
    scratch.flar("verify --trust signers asked.flar").ok();
    scratch.sh(&format!("ANSWER=wrong {sign} wrong.flar")).exits(1).says("passphrase").says("cannot sign with hidden");
    assert!(!scratch.has("wrong.flar"));
}

#[test]
#[ignore = "needs ssh-keygen"]
fn sign_changes_only_the_signature_of_an_archive_with_an_index() {
    let scratch = Scratch::with_signed("-c", 1);
    scratch.new_key("-t ed25519");
    scratch.flar("sign --key key plain.flar first.flar").ok();
    scratch.chmod("gold.flar", 0o640);
    scratch.flar("sign --key key gold.flar").ok().says("replaces");
    let (plain, gold) = (scratch.read("plain.flar"), scratch.read("gold.flar"));
    assert!(gold == scratch.read("first.flar") && files_section(&gold) == files_section(&plain));
    assert!(plain.starts_with(&gold[..find(&gold, BEGIN.as_bytes())]));
    scratch.sh("[ $(stat -c %a gold.flar) = 640 ]").ok();
    scratch.flar("verify --trust signers gold.flar").ok();
    assert!(scratch.flar_fed("sign --key key -", &plain).ok().0.stdout == gold);
    scratch.flar("sign --key key --trust signers plain.flar").exits(4).says("not signed");
}

#[test]
#[ignore = "needs ssh-keygen, compress and ../shared"]
fn sign_adds_an_index_to_an_archive_of_suns() {
    let scratch = Scratch::new();
    scratch.new_key("-t ed25519");
    let files = build::cpio(&[member("devices", build::DIRECTORY, ""), member("big", FILE, noise(3 << 20, 2))]);
    scratch.write("files", &files);
    for (compression, stored) in [("none", files.clone()), ("compress", scratch.sh("compress -fc files").ok().0.stdout)]
    {
        let keywords = format!(
            "archive_id={}\ntype=FULL\n{}",
            crate::support::tree::md5(&files),
            build::keywords("cpio", compression)
        );
        scratch.write("sun.flar", build::flash_with(&keywords, "section_begin=X-a\nb\nsection_end=X-a\n", &stored));
        scratch.flar("sign --key key sun.flar").ok();
        scratch.flar("verify --trust signers sun.flar").ok().prints("archive_id matches, index matches, signed by");
        assert_eq!(scratch.keyword("sun.flar", "archive_id"), crate::support::tree::md5(&files));
        assert_eq!(scratch.keyword("sun.flar", "files_compressed_method"), compression);
        assert_eq!(scratch.flar("split -S X-a -d - sun.flar").ok().out(), "b\n");
        scratch.flarcheck("sun.flar");
    }
}

#[test]
#[ignore = "needs ssh-keygen"]
fn sign_does_not_vouch_for_a_damaged_archive() {
    let scratch = Scratch::with_signed("", 1);
    scratch.new_key("-t ed25519");
    scratch.flar("create -n gold -R master --no-index bare.flar").ok();
    scratch.flar("create -n gold -R master -H unhashed.flar").ok();
    for name in ["plain.flar", "bare.flar", "unhashed.flar"] {
        let whole = scratch.read(name);
        for damaged in [with_text_changed(&whole, "the last file"), [&whole[..], b"more"].concat()] {
            scratch.write("a.flar", &damaged);
            scratch.flar("sign --key key a.flar").exits(1);
            assert!(scratch.read("a.flar") == damaged, "{name}");
        }
    }
    scratch.write("a.flar", with_text_changed(&scratch.read("gold.flar"), "content_name=gold"));
    scratch.flar("sign --key key a.flar").exits(4).says("changed after it was signed");
}

#[test]
#[ignore = "needs ssh-keygen"]
fn a_key_that_cannot_sign_stops_the_run_before_the_capture() {
    let scratch = Scratch::with_master();
    scratch.new_key("-t ed25519");
    scratch.script("hooks/precreation/mark", "touch ran");
    let create = "create -n gold -R master --hooks hooks gold.flar --sign";
    scratch.flar(&format!("{create} missing")).exits(1).says("cannot sign with missing");
    scratch.flar(&format!("{create} signers")).exits(1).says("not an SSH key");
    scratch.sh(&format!("cp key open; chmod 644 open; flar {create} open")).exits(1).says("chmod 600");
    scratch.sh(&format!("cp key.pub lone.pub; SSH_AUTH_SOCK= flar {create} lone.pub")).exits(1).says("no SSH agent");
    scratch.sh(&format!("flar=$(command -v flar); PATH= $flar {create} key")).exits(1).says("openssh-client");
    scratch.flar(&format!("{create} key --no-index")).exits(2);
    assert!(!scratch.has("ran") && !scratch.has("gold.flar"));
    scratch.flar("convert --to tar --sign key master out.tar").exits(2);
}

#[test]
#[ignore = "needs ssh-keygen"]
fn the_script_in_the_manual_checks_a_signature_without_flar() {
    let page = std::fs::read_to_string(project("docs/signing.md")).unwrap();
    let script = page.split_once("## Check without flar").unwrap().1.split("```").nth(1).unwrap();
    let script = script.split_once('\n').unwrap().1.replace("admin@example.com", "ann");
    let scratch = Scratch::with_signed("", 2 << 20);
    scratch.new_key("-t ed25519");
    scratch.sh("mv signers allowed_signers").ok();
    scratch.flar("sign --key key gold.flar").ok();
    let gold = scratch.read("gold.flar");
    scratch.sh(&script).ok().prints("Good \"flar\" signature for ann").prints("files section is the signed one");
    scratch.write("gold.flar", [&gold[..], &[0; 512]].concat());
    scratch.sh(&script).ok();
    // ssh-keygen ignores what follows a signature, so a second signature section could hide any other section.
    let (start, end) = (find(&gold, BEGIN.as_bytes()), find(&gold, b"section_end=X-flar-signature"));
    let hidden = b"section_begin=predeployment\nsection_end=predeployment\n";
    for changed in [
        [&gold[..end], hidden, &gold[end..]].concat(),
        [&gold[..end], hidden, b"section_end=X-flar-signature\n", &gold[start..]].concat(),
        with_text_changed(&gold, "content_name=gold"),
        with_text_changed(&gold, "the last file"),
        [&gold[..], b"more"].concat(),
        signed_as(&scratch.read("plain.flar"), 2, "flar"),
    ] {
        scratch.write("gold.flar", changed);
        let ran = scratch.sh(&script);
        assert!(ran.status != Some(0) && !String::from_utf8_lossy(&ran.stdout).contains("is the signed one"));
    }
}

#[test]
#[ignore = "needs ssh-keygen"]
fn a_zfs_root_archive_is_signed_as_a_stream() {
    let (scratch, stream) = (Scratch::new(), crate::support::zfs::root_pool());
    scratch.new_key("-t ed25519");
    let keywords = "files_archived_method=zfs\nfiles_unarchived_size=77\nrootpool=rpool\nbootfs=rpool/ROOT/new\n";
    scratch.write("a.flar", build::flash_with(keywords, "", &stream));
    scratch.flar("sign --key key a.flar").ok();
    let signed = scratch.read("a.flar");
    assert!(files_section(&signed) == stream);
    let kept = scratch.flar("info a.flar").ok().lines();
    assert!(keywords.lines().all(|line| kept.iter().any(|kept| kept == line)), "{kept:?}");
    scratch.flar("verify --trust signers a.flar").ok().prints("index matches, signed by ann");
    scratch.flar("extract --trust signers -O a.flar etc/motd").ok().prints("upgraded");
    scratch.write("a.flar", with_text_changed(&signed, "upgraded"));
    scratch.flar("extract --trust signers -O a.flar etc/motd").exits(4).never_says("upgrade");
}
