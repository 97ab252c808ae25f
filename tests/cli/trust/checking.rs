//! What `--trust` accepts and refuses.

use std::path::Path;

use flar::{ErrorKind, InstallOptions, Observer};

use super::*;
#[cfg(feature = "http")]
use crate::http::{Habit, serve};
use crate::support::{Ran, project};

/// Each reads all of the archive, or the chunk that holds the last file.
const READERS: [&str; 13] = [
    "verify ARCHIVE",
    "install -R out --arch sun4u ARCHIVE",
    "install -R out --arch sun4u --dry-run ARCHIVE",
    "install -R out --arch sun4u --stream ARCHIVE",
    "extract -C out ARCHIVE",
    "extract -O ARCHIVE /zone/last",
    "split -d out ARCHIVE",
    "split -f -d out ARCHIVE",
    "split -S archive -d - ARCHIVE",
    "edit -U X-a=b ARCHIVE out",
    "convert --to flar ARCHIVE out",
    "convert --to tar ARCHIVE out",
    "packages --check ARCHIVE",
];

/// These may be content with the header.
const OTHER_READERS: [&str; 10] = [
    "info ARCHIVE",
    "info -l ARCHIVE",
    "list ARCHIVE",
    "system ARCHIVE",
    "platform ARCHIVE",
    "clustertoc ARCHIVE",
    "diff ARCHIVE master",
    "diff gold.flar ARCHIVE",
    "create -n next -R master out -A ARCHIVE",
    "split -S identification -d - ARCHIVE",
];

fn run(scratch: &Scratch, command: &str, archive: &str, input: &[u8]) -> Ran {
    scratch.sh("if [ -e out ]; then chmod -R u+w out; rm -r out; fi").ok();
    scratch.flar_fed(&command.replace("ARCHIVE", archive), input)
}

#[test]
fn every_verb_takes_a_signed_archive_and_refuses_an_unsigned_one() {
    let scratch = Scratch::with_signed("-c", 1);
    for command in READERS.iter().chain(&OTHER_READERS) {
        let untrusting = run(&scratch, command, "gold.flar", b"");
        let trusting = run(&scratch, command, "gold.flar --trust signers", b"");
        assert_eq!((trusting.status, command), (untrusting.status, command), "{}", trusting.stderr);
        run(&scratch, command, "plain.flar --trust signers", b"")
            .exits(4)
            .says("plain.flar: it is not signed")
            .never_says("gold\n");
        assert!(!scratch.has("out"), "{command}");
    }
}

#[test]
fn verify_says_who_signed_or_that_it_did_not_look() {
    let scratch = Scratch::with_signed("", 1);
    let fingerprint = key(1).fingerprint(HashAlg::Sha256).to_string();
    let signer = format!("index matches, signed by ann@example.com with the key {fingerprint})");
    scratch.flar("verify --trust signers gold.flar").ok().prints(&signer);
    scratch.flar("verify gold.flar").ok().prints("index matches, signature not checked)");
    scratch.flar("verify plain.flar").ok().never_says("sign");
    let json = scratch.flar("verify --json --trust signers gold.flar plain.flar").exits(4).json();
    assert_eq!(json[0]["signature"], "trusted");
    assert_eq!(json[0]["signer"], serde_json::json!({ "principals": ["ann@example.com"], "key": fingerprint }));
    assert_eq!((&json[1]["status"], &json[1]["ok"]), (&"untrusted".into(), &false.into()));
    let json = scratch.flar("verify --json gold.flar plain.flar").ok().json();
    assert_eq!((&json[0]["signature"], &json[1]["signature"]), (&"not_checked".into(), &"absent".into()));

    scratch.write("edited.flar", with_text_changed(&scratch.read("gold.flar"), "content_name=gold"));
    scratch.flar("verify edited.flar").ok().says("changed after it was signed").prints("signature does not match)");
    scratch.flar("verify --trust signers edited.flar").exits(4).prints("edited.flar: NOT TRUSTED");
}

#[test]
fn a_refusal_names_its_cause() {
    let scratch = Scratch::with_signed("", 1);
    let (ann, bob) = (public(1), public(2));
    for (signers, cause) in [
        (format!("bob {bob}"), "which is not in other"),
        (format!("# ann {ann}"), "which is not in other"),
        (format!("\nann valid-before=\"20200101Z\" {ann}"), "expired at 2020-01-01 00:00:00 UTC (other line 2)"),
        (format!("ann valid-after=\"29990101Z\" {ann}"), "is not valid until 2999-01-01"),
        (format!("ann namespaces=\"git\" {ann}"), "only for the namespaces \"git\""),
        (format!("!ann {ann}"), "allowed for nobody"),
    ] {
        scratch.write("other", signers);
        scratch.flar("info --trust other gold.flar").exits(4).says(cause);
    }
    scratch.write("other", format!("old valid-before=\"20200101\" {ann}\r\nnew namespaces=\"git,fl*\" {ann} note\r\n"));
    scratch.flar("verify --trust other gold.flar").ok().prints("signed by new with");
    scratch.write("other", format!("ann {ann}\n* cert-authority {bob}\n"));
    scratch.flar("info --trust other gold.flar").exits(2).says("line 2").says("cert-authority");
    scratch.flar("info --trust missing gold.flar").exits(2).says("missing");

    scratch.write("git.flar", signed_as(&scratch.read("plain.flar"), 1, "git"));
    scratch.flar("info --trust signers git.flar").exits(4).says("made for the namespace \"git\"");
    scratch.flar("create -n gold -R master --no-index bare.flar").ok();
    scratch.write("bare.flar", signed_as(&scratch.read("bare.flar"), 1, "flar"));
    scratch.flar("verify --trust signers bare.flar").exits(4).says("index");
    scratch.flar("convert --to tar gold.flar gold.tar").ok();
    for image in ["gold.tar", "master"] {
        scratch.flar(&format!("install -R out --trust signers {image}")).exits(4).says("signature");
    }
    scratch.flar("diff --trust signers master master").exits(4).says("signature");
    scratch.flar("platform --trust signers master/var/sadm/system/admin/.platform").exits(4).says("signature");
    scratch.flar("install -R out --trust signers --no-verify gold.flar").exits(2).says("--no-verify");
    scratch.flar("create -n gold -R master --trust signers out").exits(2).says("-A");
    assert!(!scratch.has("out"));
}

#[test]
fn any_changed_added_or_missing_byte_of_the_header_is_refused() {
    let scratch = Scratch::new();
    scratch.write("master/file", "text");
    scratch.write("X-note", "a note\n");
    scratch.flar("create -n gold -R master -u X-note plain.flar").ok();
    scratch.write("signers", format!("ann {}\n", public(1)));
    let (gold, signers) = (signed_as(&scratch.read("plain.flar"), 1, "flar"), scratch.path("signers"));
    let open = |bytes: &[u8]| {
        scratch.write("a.flar", bytes);
        flar::Archive::open_trusted(scratch.path("a.flar"), &signers).map(drop).map_err(|error| error.kind())
    };
    assert_eq!(open(&gold), Ok(()));
    // Checking a signature is slow in a test build, so the offsets are a sample.
    for offset in (0..files_offset(&gold)).filter(|offset| *offset < 24 || offset % 7 == 0) {
        let (mut longer, mut shorter) = (gold.clone(), gold.clone());
        longer.insert(offset, b'\n');
        shorter.remove(offset);
        for changed in [with_byte_changed(&gold, offset), longer, shorter, gold[..offset].to_vec()] {
            assert_eq!(open(&changed), Err(ErrorKind::Refused), "at {offset}");
        }
    }
    let (start, end) = (find(&gold, BEGIN.as_bytes()), files_offset(&gold) - FILES_BEGIN.len());
    let note = find(&gold, b"section_begin=X-note");
    let moved = [&gold[..note], &gold[start..end], &gold[note..start], &gold[end..]].concat();
    let doubled = [&gold[..end], &gold[start..]].concat();
    assert_eq!([open(&moved), open(&doubled)], [Err(ErrorKind::Refused); 2]);
}

#[test]
fn no_verb_hands_out_a_changed_byte_of_the_files() {
    let scratch = Scratch::with_signed("", 5 << 20);
    let changed = with_text_changed(&scratch.read("gold.flar"), "the last file");
    scratch.write("changed.flar", &changed);
    for command in READERS {
        for source in ["changed.flar", "-"] {
            let ran = run(&scratch, command, &format!("{source} --trust signers"), &changed);
            let name = if source == "-" { "standard input" } else { source };
            assert_eq!(ran.stderr.matches(&format!("{name}: bytes")).count(), 1, "{command}: {}", ran.stderr);
            ran.exits(4).says("not those that were signed").never_says("last fil");
            scratch.sh("! grep -rq 'the last fil' out").ok();
            assert!(command.contains("--stream") || !command.contains("install") || !scratch.has("out"), "{command}");
        }
    }
    // Only the chunks that are read count.
    scratch.flar("extract --trust signers -O changed.flar /etc/nodename").ok().prints("gold");
}

#[test]
fn a_matching_md5_does_not_overrule_the_index() {
    let scratch = Scratch::with_signed("-c", 1);
    // The same stream, so the same archive_id, in other stored bytes.
    scratch.flar("convert plain.flar other.flar").ok();
    let (gold, other) = (scratch.read("gold.flar"), scratch.read("other.flar"));
    scratch.write("mixed.flar", [&gold[..files_offset(&gold)], &other[files_offset(&other)..]].concat());
    scratch.flar("install -R clone --arch sun4u mixed.flar").ok();
    scratch.flar("install -R out --arch sun4u --trust signers mixed.flar").exits(4);
    assert!(!scratch.has("out"));
}

#[test]
fn zeros_may_follow_the_files_and_nothing_else() {
    let scratch = Scratch::with_signed("-c", 1);
    let gold = scratch.read("gold.flar");
    for (archive, refusal) in [
        ([&gold[..], &[0; 70_000]].concat(), None),
        ([&gold[..], &[0; 70_000], b"x"].concat(), Some("data that was not signed follows")),
        (gold[..gold.len() - 1].to_vec(), Some("cut off")),
    ] {
        scratch.write("a.flar", &archive);
        for source in ["a.flar", "-"] {
            let ran = scratch.flar_fed(&format!("verify --trust signers {source}"), &archive);
            ran.exits(if refusal.is_some() { 4 } else { 0 }).says(refusal.unwrap_or_default());
        }
    }
}

#[test]
fn every_layer_is_checked_before_any_script_runs() {
    let scratch = Scratch::with_signed("", 1);
    scratch.script("master/etc/flash/predeployment/mark", &format!("touch '{}'", scratch.path("ran").display()));
    scratch.flar("create -n scripted -R master --hooks master/etc/flash scripted.flar").ok();
    scratch.write("scripted.flar", signed_as(&scratch.read("scripted.flar"), 1, "flar"));
    let install = "install -R clone --arch sun4u --run-scripts --trust signers scripted.flar";
    for flags in ["", "--stream"] {
        scratch.flar(&format!("{install} plain.flar {flags}")).exits(4).says("plain.flar: it is not signed");
        assert!(!scratch.has("ran") && !scratch.has("clone"));
    }
    scratch.flar(&format!("{install} gold.flar")).ok();
    assert!(scratch.has("ran"));
}

#[test]
#[cfg(feature = "http")]
fn one_file_by_http_range_is_checked() {
    let scratch = Scratch::with_signed("", 12 << 20);
    let gold = scratch.read("gold.flar");
    let (url, sent) = serve(gold.clone(), Habit::Sound);
    scratch.flar(&format!("extract --trust signers -O {url} /zone/last")).ok().prints("the last file");
    assert!(sent.load(std::sync::atomic::Ordering::Relaxed) < gold.len() / 2);
    let (url, _) = serve(with_text_changed(&gold, "the last file"), Habit::Sound);
    scratch.flar(&format!("extract --trust signers -O {url} /zone/last")).exits(4).never_says("last fil");
}

#[test]
fn the_library_checks_trust() {
    let scratch = Scratch::with_signed("", 1);
    let (signers, observer) = (scratch.path("signers"), Observer::silent());
    let mut options = InstallOptions::new(scratch.path("clone"));
    (options.arch, options.trust) = (Some("sun4u".to_owned()), Some(signers.clone()));
    for (archive, expected) in [("plain.flar", Err(ErrorKind::Refused)), ("gold.flar", Ok(()))] {
        let archive = scratch.path(archive);
        for result in [
            flar::verify_trusted(&archive, &signers, &observer),
            flar::extract_trusted(&archive, &[Path::new("etc")], scratch.path("out"), &signers, &observer),
            flar::install(&[&archive], &options, &observer),
        ] {
            assert_eq!(result.map(drop).map_err(|error| error.kind()), expected);
        }
        assert_eq!([scratch.has("out/etc/nodename"), scratch.has("clone")], [expected.is_ok(); 2]);
    }
}

#[test]
fn the_stored_sample_of_a_signature_is_still_trusted() {
    let (scratch, formats) = (Scratch::new(), project("testdata/formats"));
    let (signers, archive) = (formats.join("signature-1.signers"), formats.join("signature-1.flar"));
    let verify = ["verify".as_ref(), "--trust".as_ref(), signers.as_os_str(), archive.as_os_str()];
    scratch.flar_with(&verify).ok().prints("signed by sample@example.com");
}
