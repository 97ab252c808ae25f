//! No verb passes on a signature that no longer matches.

use super::*;

#[test]
fn edit_and_convert_leave_the_signature_out_and_say_so() {
    let scratch = Scratch::with_signed("-c", 1);
    for command in ["edit -U X-site=b gold.flar out.flar", "convert -c gold.flar out.flar"] {
        scratch.flar(command).ok().says("flar sign");
        assert!(!is_signed(&scratch.read("out.flar")), "{command}");
        scratch.flar("verify out.flar").ok().prints("index matches)");
    }
    scratch.write("X-flar-signature", "text\n");
    scratch
        .flar("create -n gold -R master -u X-flar-signature out.flar")
        .exits(2)
        .says("flar writes that section itself");
}

#[test]
fn combine_keeps_a_signature_only_while_it_matches() {
    let scratch = Scratch::with_signed("", 1);
    scratch.flar("split --all -d parts gold.flar").ok();
    for trust in ["", "--trust signers"] {
        scratch.flar(&format!("combine -d parts {trust} again.flar")).ok().never_says("warning");
        assert!(scratch.read("again.flar") == scratch.read("gold.flar"));
    }
    scratch.write("parts/X-note", "a note\n");
    for (part, text, flags) in
        [("identification", "content_name=gold", ""), ("archive", "the last file", ""), ("", "", "-u X-note")]
    {
        let path = format!("parts/{}", if part.is_empty() { "cookie" } else { part });
        let before = scratch.read(&path);
        if !text.is_empty() {
            scratch.write(&path, with_text_changed(&before, text));
        }
        scratch.flar(&format!("combine -d parts {flags} --trust signers refused.flar")).exits(4);
        assert!(!scratch.has("refused.flar"));
        scratch.flar(&format!("combine -d parts {flags} out.flar")).ok().says("flar sign");
        assert!(!is_signed(&scratch.read("out.flar")), "{part}");
        scratch.write(&path, before);
    }
}
