//! Sun's script sections: a small archive, compressed and then uuencoded.

use std::io::{self, BufRead, Write};

use super::{malformed, read_line};
use crate::payload::Archiver;

const LINE_BYTES: usize = 45;

/// When a section's scripts run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Predeployment,
    Postdeployment,
    Reboot,
}

impl Stage {
    pub const ALL: [Self; 3] = [Self::Predeployment, Self::Postdeployment, Self::Reboot];

    /// The name of the section, and of the directory of scripts in it and under `etc/flash`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Predeployment => "predeployment",
            Self::Postdeployment => "postdeployment",
            Self::Reboot => "reboot",
        }
    }

    /// The program that Sun's installer demands at the top of the section, and runs before its scripts.
    pub fn processing_script(self) -> Option<String> {
        (self != Self::Reboot).then(|| format!("{}_processing", self.name()))
    }
}

/// Writes a section's body from the `.Z` stream of its archive.
pub fn encode(stage: Stage, archiver: Archiver, mut compressed: impl BufRead, out: &mut impl Write) -> io::Result<()> {
    // The backquote stands for zero, since a blank at the end of a line is easily lost.
    let letter = |bits: u8| if bits & 63 == 0 { b'`' } else { b' ' + (bits & 63) };
    writeln!(out, "begin 644 {}.{archiver}.Z", stage.name())?;
    loop {
        let mut bytes = Vec::with_capacity(LINE_BYTES);
        io::Read::read_to_end(&mut io::Read::take(&mut compressed, LINE_BYTES as u64), &mut bytes)?;
        let mut line = vec![letter(u8::try_from(bytes.len()).unwrap_or_default())];
        for group in bytes.chunks(3) {
            let [a, b, c] = [0, 1, 2].map(|at| group.get(at).copied().unwrap_or_default());
            line.extend([a >> 2, a << 4 | b >> 4, b << 2 | c >> 6, c].map(letter));
        }
        line.push(b'\n');
        out.write_all(&line)?;
        if bytes.is_empty() {
            return writeln!(out, "end");
        }
    }
}

/// Recovers the `.Z` stream from a section's body. The file name in it is not used.
pub fn decode(mut body: impl BufRead, out: &mut impl Write) -> io::Result<()> {
    let (mut line, mut has_begun) = (Vec::new(), false);
    while read_line(&mut body, &mut line, 4096)? {
        match line.strip_suffix(b"\n").unwrap_or(&line) {
            text if !has_begun => has_begun = text.starts_with(b"begin "),
            b"end" => return Ok(()),
            [] => {}
            [length, letters @ ..] => {
                let bits = |letter: &u8| letter.wrapping_sub(b' ') & 63;
                // Solaris uuencode writes zero as a blank, and those at the end of a line may be gone.
                let group = |at: usize| [0, 1, 2, 3].map(|step| letters.get(4 * at + step).map_or(0, bits));
                let bytes = (0..).map(group).flat_map(|[a, b, c, d]| [a << 2 | b >> 4, b << 4 | c >> 2, c << 6 | d]);
                out.write_all(&bytes.take(bits(length).into()).collect::<Vec<u8>>())?;
            }
        }
    }
    Err(malformed("it is not uuencoded correctly: the begin line or the end line is missing"))
}
