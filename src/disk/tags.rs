//! The UUIDs and labels by which an fstab or a kernel finds a device.

use super::plan::Program;
use super::programs;
use crate::report::Result;

/// What blkid finds on a device or in a file, such as `TYPE` and `UUID`.
pub struct Tags(Vec<(String, String)>);

impl Tags {
    pub fn probe(path: &str, offset: u64) -> Result<Self> {
        let arguments = ["--probe", "--output=export", &format!("--offset={offset}"), "--", path];
        let text = programs::output(&Program::of_host("blkid", "util-linux", &arguments))?;
        let pairs = text.lines().filter_map(|line| line.split_once('='));
        Ok(Self(pairs.map(|(key, value)| (key.to_owned(), value.replace("\\ ", " "))).collect()))
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|(name, _)| name == key).map(|(_, value)| value.as_str())
    }

    /// Whether a name like `UUID=…` or `/dev/disk/by-label/…` is that of this device. `None` for any other path.
    pub fn match_name(&self, name: &[u8]) -> Option<bool> {
        let name = String::from_utf8_lossy(name).replace('"', "").replace("\\040", " ");
        let (kind, value) = match name.strip_prefix("/dev/disk/by-") {
            Some(link) => link.split_once('/')?,
            None => name.split_once('=')?,
        };
        let key = match kind.to_ascii_uppercase().as_str() {
            "UUID" => "UUID",
            "LABEL" => "LABEL",
            "PARTUUID" => "PART_ENTRY_UUID",
            "PARTLABEL" => "PART_ENTRY_NAME",
            _ => return None,
        };
        Some(
            self.get(key).is_some_and(|own| own == value || (key.ends_with("UUID") && own.eq_ignore_ascii_case(value))),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_answers_to_each_spelling_of_its_tags() {
        let pairs = [("UUID", "ab-12"), ("LABEL", "my root"), ("PART_ENTRY_UUID", "cd")];
        let tags = Tags(pairs.map(|(key, value)| (key.to_owned(), value.to_owned())).into());
        for name in ["UUID=ab-12", "UUID=\"AB-12\"", "LABEL=my\\040root", "PARTUUID=cd", "/dev/disk/by-uuid/ab-12"] {
            assert_eq!(tags.match_name(name.as_bytes()), Some(true), "{name}");
        }
        for name in ["UUID=cd", "LABEL=My\\040root", "PARTLABEL=root"] {
            assert_eq!(tags.match_name(name.as_bytes()), Some(false), "{name}");
        }
        assert_eq!(tags.match_name(b"/dev/sda2"), None);
    }
}
