//! Standard output, which carries only a verb's result.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::os::fd::AsFd;

use serde_json::{Map, Value};

use super::Status;
use super::console::Console;
use crate::os;
use crate::report::{Context, Result};
use crate::text::{printable, to_unicode};

pub struct Output {
    writer: BufWriter<File>,
    is_terminal: bool,
    reader_has_left: bool,
    console: Console,
}

/// Runs `body` with standard output. If the reader goes away, as `head` does, the run ends quietly.
pub fn print(console: &Console, body: impl FnOnce(&mut Output) -> Result<Status>) -> Result<Status> {
    let mut out = Output::open(console)?;
    let result = body(&mut out);
    let flushed = out.flush();
    if out.reader_has_left {
        Ok(result.unwrap_or(Status::Done))
    } else {
        result.and_then(|status| Ok(flushed.map(|()| status)?))
    }
}

/// For a verb whose whole result is the bytes that it prints. A report to a closed output is merely unwanted.
pub fn check_is_open() -> Result<()> {
    os::check_stdout_is_open().context(|| "cannot write to standard output")
}

impl Output {
    pub fn open(console: &Console) -> Result<Self> {
        let file = File::from(io::stdout().as_fd().try_clone_to_owned().context(|| "cannot write to standard output")?);
        let is_terminal = file.is_terminal();
        Ok(Self {
            writer: BufWriter::with_capacity(64 << 10, file),
            is_terminal,
            reader_has_left: false,
            console: console.clone(),
        })
    }

    pub fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    /// Writes text from an archive: as it is for a program, and with control characters escaped for a terminal.
    pub fn text(&mut self, bytes: &[u8]) -> io::Result<()> {
        if !self.is_terminal {
            return self.write_all(bytes);
        }
        let is_harmless = |text: &str| printable(text.replace('\\', "").as_bytes()) == text.replace('\\', "");
        match str::from_utf8(bytes) {
            Ok(text) if is_harmless(text) => self.write_all(bytes),
            _ => self.write_all(printable(bytes).as_bytes()),
        }
    }

    pub fn line(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.text(bytes).and_then(|()| self.write_all(b"\n"))
    }

    /// Writes labelled values, which must be printable, in two columns.
    pub fn fields(&mut self, fields: &[(&str, String)]) -> io::Result<()> {
        let width = fields.iter().map(|(label, _)| label.len() + 3).max().unwrap_or(0);
        fields.iter().try_for_each(|(label, value)| {
            writeln!(self, "{:width$}{}", format!("{label}:"), value.replace('\n', &format!("\n{:width$}", "")))
        })
    }

    /// Writes a value with no line end.
    pub fn json(&mut self, value: &Value) -> io::Result<()> {
        // JSON lets DEL and the C1 controls through, and some terminals obey them.
        let text = value.to_string();
        let mut rest = text.as_str();
        while let Some((at, control)) = rest.char_indices().find(|(_, letter)| letter.is_control()) {
            write!(self, "{}\\u{:04x}", &rest[..at], u32::from(control))?;
            rest = &rest[at + control.len_utf8()..];
        }
        self.write_all(rest.as_bytes())
    }

    pub fn json_line(&mut self, value: &Value) -> io::Result<()> {
        self.json(value).and_then(|()| self.write_all(b"\n"))
    }

    fn checked<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.map_err(|error| {
            self.reader_has_left |= error.kind() == io::ErrorKind::BrokenPipe;
            io::Error::new(error.kind(), format!("cannot write to standard output: {error}"))
        })
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_terminal {
            self.console.end_phase();
        }
        let result = self.writer.write(bytes);
        self.checked(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.writer.flush();
        self.checked(result)
    }
}

/// Writes a JSON array an element at a time, so that a million members need no memory.
#[derive(Default)]
pub struct JsonArray {
    has_begun: bool,
}

impl JsonArray {
    pub fn push(&mut self, out: &mut Output, value: &Value) -> io::Result<()> {
        out.write_all(if std::mem::replace(&mut self.has_begun, true) { b",\n" } else { b"[\n" })?;
        out.json(value)
    }

    pub fn finish(self, out: &mut Output) -> io::Result<()> {
        out.write_all(if self.has_begun { b"\n]" } else { b"[]" })
    }
}

/// Puts bytes in an object. Any that are not UTF-8 appear as Latin-1 under `key`, and exactly under `KEY_hex`.
pub fn put_bytes(object: &mut Map<String, Value>, key: &str, bytes: &[u8]) {
    object.insert(key.to_owned(), to_unicode(bytes).into());
    if str::from_utf8(bytes).is_err() {
        object.insert(format!("{key}_hex"), hex::encode(bytes).into());
    }
}

/// As [`put_bytes`], or null.
pub fn put_optional(object: &mut Map<String, Value>, key: &str, bytes: Option<&[u8]>) {
    match bytes {
        Some(bytes) => put_bytes(object, key, bytes),
        None => {
            object.insert(key.to_owned(), Value::Null);
        }
    }
}

/// As [`put_bytes`], with arrays.
pub fn put_list(object: &mut Map<String, Value>, key: &str, list: &[impl AsRef<[u8]>]) {
    object.insert(key.to_owned(), list.iter().map(|bytes| to_unicode(bytes.as_ref())).collect());
    if list.iter().any(|bytes| str::from_utf8(bytes.as_ref()).is_err()) {
        object.insert(format!("{key}_hex"), list.iter().map(hex::encode).collect());
    }
}

/// An object with [`put_bytes`] of one key.
pub fn object_with(key: &str, bytes: &[u8]) -> Map<String, Value> {
    let mut object = Map::new();
    put_bytes(&mut object, key, bytes);
    object
}
