//! One line of the contents database.

use crate::sadm::Problem;
use crate::sadm::syntax::before;
use crate::text::words;

/// What a path was installed as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// `f`
    File,
    /// `e`: a file that is meant to be edited. `pkgchk -n` does not compare it.
    Editable,
    /// `v`: a file such as a log. `pkgchk -n` does not compare it.
    Volatile,
    /// `d`, or `x` if no other package may use it.
    Directory,
    /// `p`
    Pipe,
    /// `b` or `c`
    Device,
    /// `s`
    Symlink,
    /// `l`
    HardLink,
    /// `?`
    Unknown,
}

impl Kind {
    /// Whether the database records a size and a checksum for it.
    pub fn has_data(self) -> bool {
        matches!(self, Self::File | Self::Editable | Self::Volatile)
    }

    fn parse(field: &[u8]) -> Result<Self, Problem> {
        Ok(match field {
            b"f" => Self::File,
            b"e" => Self::Editable,
            b"v" => Self::Volatile,
            b"d" | b"x" => Self::Directory,
            b"p" => Self::Pipe,
            b"b" | b"c" => Self::Device,
            b"s" => Self::Symlink,
            b"l" => Self::HardLink,
            b"?" => Self::Unknown,
            _ => return Err(Problem::expected("a file type", field)),
        })
    }
}

/// The state of a path for one of its owners.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    /// `+`: it awaits `installf -f`.
    Installing,
    /// `-`: it awaits `removef -f`.
    Removing,
    /// `*` or `~`: its contents or attributes have yet to be confirmed.
    Unconfirmed,
    /// `!`: it was not found at installation.
    NotFound,
    /// `%`: a file server provides it, so an image need not.
    Served,
}

/// A package that claims a path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Owner<'a> {
    /// As in [`Package::instance`](crate::sadm::Package::instance).
    pub instance: &'a [u8],
    /// `None` for an ordinary installed path.
    pub mark: Option<Mark>,
}

impl<'a> Owner<'a> {
    fn parse(field: &'a [u8]) -> Self {
        let (mark, rest) = match field {
            [b'+', rest @ ..] => (Some(Mark::Installing), rest),
            [b'-', rest @ ..] => (Some(Mark::Removing), rest),
            [b'*' | b'~', rest @ ..] => (Some(Mark::Unconfirmed), rest),
            [b'!', rest @ ..] => (Some(Mark::NotFound), rest),
            [b'%', rest @ ..] => (Some(Mark::Served), rest),
            _ => (None, field),
        };
        Self { instance: before(before(rest, b':'), b'\\'), mark }
    }
}

/// How a file departs from its record.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum Difference {
    #[error("it is missing")]
    Missing,
    #[error("it is not a regular file")]
    NotAFile,
    #[error("the size is {actual}, but {expected} was installed")]
    Size { expected: u64, actual: u64 },
    #[error("the checksum is {actual}, but {expected} was installed")]
    Checksum { expected: u16, actual: u16 },
}

impl Difference {
    /// Its kind, for a program.
    pub fn word(self) -> &'static str {
        match self {
            Self::Missing => "missing",
            Self::NotAFile => "type",
            Self::Size { .. } => "size",
            Self::Checksum { .. } => "checksum",
        }
    }
}

/// One installed path. A number is `None` where the type has none or the database says `?`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Record<'a> {
    /// Relative to the root, with no leading slash; empty for the root. It may lead through a symbolic link.
    pub path: &'a [u8],
    /// What it was installed as.
    pub kind: Kind,
    /// The permission, set-id and sticky bits.
    pub mode: Option<u32>,
    /// In bytes.
    pub size: Option<u64>,
    /// See [`Checksum`](crate::sadm::Checksum).
    pub checksum: Option<u16>,
    owners: &'a [u8],
}

impl<'a> Record<'a> {
    /// The packages that own it; there is at least one.
    pub fn owners(&self) -> impl Iterator<Item = Owner<'a>> + use<'a> {
        words(self.owners).map(Owner::parse)
    }

    /// How a file of this size and checksum differs from the record. Like pkgchk, it compares all three types of file.
    pub fn compare(&self, size: u64, checksum: u16) -> Vec<Difference> {
        let sizes = self.size.filter(|&expected| expected != size);
        let checksums = self.checksum.filter(|&expected| expected != checksum);
        let sizes = sizes.map(|expected| Difference::Size { expected, actual: size });
        let checksums = checksums.map(|expected| Difference::Checksum { expected, actual: checksum });
        sizes.into_iter().chain(checksums).collect()
    }

    pub(super) fn parse(line: &'a [u8]) -> Result<Self, Problem> {
        let mut fields = Fields(line);
        let first = fields.take("the path")?;
        let mut record;
        if first.starts_with(b"/") {
            record = Self::bare(first, fields.take("the file type")?)?;
            fields.take("the class")?;
            record.read_attributes(&mut fields)?;
        } else {
            // The old style, which libpkg still reads: type, class, path, and no attributes.
            fields.take("the class")?;
            record = Self::bare(fields.take("the path")?, first)?;
        }
        record.owners = fields.0;
        fields.take("the owning package")?;
        Ok(record)
    }

    fn bare(path: &'a [u8], kind: &[u8]) -> Result<Self, Problem> {
        Ok(Self {
            path: relative(path)?,
            kind: Kind::parse(kind)?,
            mode: None,
            size: None,
            checksum: None,
            owners: &[],
        })
    }

    fn read_attributes(&mut self, fields: &mut Fields<'_>) -> Result<(), Problem> {
        if matches!(self.kind, Kind::Symlink | Kind::HardLink | Kind::Unknown) {
            return Ok(());
        }
        if self.kind == Kind::Device {
            fields.number::<u64>("a major number", 10)?;
            fields.number::<u64>("a minor number", 10)?;
        }
        self.mode = fields.number("an octal mode", 8)?;
        fields.take("the user")?;
        fields.take("the group")?;
        if self.kind.has_data() {
            self.size = fields.number("a size", 10)?;
            self.checksum = fields.number("a checksum", 10)?;
            fields.number::<i64>("a modification time", 10)?;
        }
        Ok(())
    }
}

/// A path field without its leading slash or a link's `=target`.
pub(super) fn relative(field: &[u8]) -> Result<&[u8], Problem> {
    before(field, b'=').strip_prefix(b"/").ok_or_else(|| Problem::expected("an absolute path", field))
}

/// The rest of a line.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn take(&mut self, what: &'static str) -> Result<&'a [u8], Problem> {
        let rest = self.0.trim_ascii_start();
        let (field, rest) = rest.split_at(rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len()));
        self.0 = rest;
        if field.is_empty() { Err(Problem::Missing(what)) } else { Ok(field) }
    }

    fn number<T: TryFrom<i128>>(&mut self, what: &'static str, radix: u32) -> Result<Option<T>, Problem> {
        let field = self.take(what)?;
        if field == b"?" {
            return Ok(None);
        }
        let number = std::str::from_utf8(field).ok().and_then(|digits| i128::from_str_radix(digits, radix).ok());
        number.and_then(|number| T::try_from(number).ok()).map(Some).ok_or_else(|| Problem::expected(what, field))
    }
}
