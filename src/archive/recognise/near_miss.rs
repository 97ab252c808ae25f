//! Says what has happened to a file that should have been a Flash archive.

use crate::container::Cookie;
use crate::pipeline::is_zero;
use crate::text::printable;

pub fn explain(start: &[u8]) -> String {
    let start = &start[..start.len().min(512)];
    let first_line = start.split(|byte| *byte == b'\n').next().unwrap_or_default();
    let text = start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(start);
    let lowered = text.trim_ascii_start().to_ascii_lowercase();
    let is_utf16 =
        start.iter().filter(|byte| (1..0x80).contains(*byte)).take(5).eq(&Cookie::PREFIX[..5]) && start.contains(&0);
    if start.is_empty() {
        "it is empty; the transfer or command that made it wrote nothing".to_owned()
    } else if is_zero(start) {
        "it begins with zeros, and not with FlAsH-aRcHiVe; it may have been wiped or never written".to_owned()
    } else if Cookie::PREFIX.starts_with(start)
        || (start.starts_with(Cookie::PREFIX) && first_line == start && !start.contains(&b'\r'))
    {
        format!("it is cut off at byte {}, inside its first line", start.len())
    } else if start.starts_with(Cookie::PREFIX) && first_line.iter().take(24).any(|byte| *byte == b'\r') {
        "its line ends were changed to CR LF or CR, as by a text-mode (ASCII) transfer, and that damages the files \
         section too; copy it again in binary mode"
            .to_owned()
    } else if start.starts_with(Cookie::PREFIX) {
        format!(
            "its first line, \"{}\", has no version number of the form 1.0",
            printable(&first_line[..first_line.len().min(40)])
        )
    } else if text.starts_with(Cookie::PREFIX) || is_utf16 {
        "a text editor has saved it with a byte-order mark or as UTF-16, and that damages the files section too; \
         change keywords with `flar edit`"
            .to_owned()
    } else if [&b"<!doctype"[..], b"<html", b"<?xml", b"<head", b"<body"].iter().any(|tag| lowered.starts_with(tag)) {
        "it is an HTML or XML page, not a Flash archive; a web server probably sent an error or a login form".to_owned()
    } else {
        let found = printable(&first_line[..first_line.len().min(24)]);
        format!(
            "it is not a Flash archive, nor a tar or cpio archive: it begins with \"{found}\", \
             but a Flash archive begins with FlAsH-aRcHiVe"
        )
    }
}
