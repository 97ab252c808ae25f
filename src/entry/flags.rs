//! The flags that keep even root from changing a file, as `chattr` sets them and `SCHILY.fflags` spells them.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FileFlags {
    pub is_immutable: bool,
    pub is_append_only: bool,
}

impl FileFlags {
    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    /// Reads the names that star and bsdtar write. Their other flags are hints, such as `nodump`, or only BSD has them.
    pub fn from_text(text: &[u8]) -> Self {
        let mut flags = Self::default();
        for word in text.split(|byte| matches!(byte, b',' | b' ' | b'\t')) {
            match word {
                b"schg" | b"schange" | b"simmutable" => flags.is_immutable = true,
                b"sappnd" | b"sappend" => flags.is_append_only = true,
                _ => {}
            }
        }
        flags
    }

    pub fn to_text(self) -> &'static [u8] {
        match (self.is_append_only, self.is_immutable) {
            (true, true) => b"sappnd,schg",
            (true, false) => b"sappnd",
            (false, true) => b"schg",
            (false, false) => b"",
        }
    }
}
