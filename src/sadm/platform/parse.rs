//! Reads the stanzas of one platform definition file.

use std::collections::BTreeSet;

use super::{Group, Platform, Platforms, is_base_file};
use crate::sadm::syntax::{assignment, before, decode_limited, statements, unquote};
use crate::sadm::{ParseError, Problem};

enum Stanza {
    Group(Group),
    Platform(Platform),
    /// One that has no bearing on groups, or whose first line is faulty.
    Skipped,
}

impl Platforms {
    /// Adds a file's definitions, and returns a warning for each fault. Add `Solaris` before the OEM files.
    pub fn add_file(&mut self, file: &[u8], bytes: &[u8]) -> Vec<ParseError> {
        let text = match decode_limited(file, bytes) {
            Ok(text) => text,
            Err(error) => return vec![error],
        };
        let (mut stanzas, mut warnings) = (Vec::new(), Vec::new());
        for (number, line) in statements(&text) {
            if let Err(why) = read_line(file, number, before(line, b'#'), &mut stanzas) {
                warnings.push(ParseError::at(file, number, why));
            }
        }
        // Groups go first, because a platform may join one that is defined further down.
        let (mut own_groups, mut platforms) = (BTreeSet::new(), Vec::new());
        for (number, stanza) in stanzas {
            match stanza {
                Stanza::Group(group) => {
                    own_groups.insert(group.name.clone());
                    self.add_group(group);
                }
                Stanza::Platform(platform) => platforms.push((number, platform)),
                Stanza::Skipped => {}
            }
        }
        for (number, platform) in platforms {
            warnings.extend(self.fault_in(&platform, &own_groups).map(|why| ParseError::at(file, number, why)));
            self.platforms.push(platform);
        }
        warnings.sort_by_key(|warning| warning.line);
        warnings
    }

    fn add_group(&mut self, group: Group) {
        if !self.positions.contains_key(&group.name) {
            self.positions.insert(group.name.clone(), self.groups.len());
            self.groups.push(group);
        }
    }

    fn fault_in(&self, platform: &Platform, own_groups: &BTreeSet<Vec<u8>>) -> Option<Problem> {
        if platform.id.is_none() && platform.machine.is_none() {
            return Some(Problem::Missing("PLATFORM_ID or MACHINE_TYPE"));
        }
        let Some(name) = &platform.in_group else {
            return platform.instruction_set.is_none().then_some(Problem::Missing("IN_PLATFORM_GROUP or INST_ARCH"));
        };
        let known = own_groups.contains(name) || self.group(name).is_some_and(|group| is_base_file(&group.file));
        (!known).then(|| Problem::UnknownGroup(name.clone()))
    }
}

fn read_line(file: &[u8], number: usize, line: &[u8], stanzas: &mut Vec<(usize, Stanza)>) -> Result<(), Problem> {
    let (key, value) = assignment(line).ok_or_else(|| Problem::expected("KEYWORD=value", line))?;
    let started = match key {
        b"PLATFORM_GROUP" => {
            word(value).map(|name| Stanza::Group(Group { name, instruction_set: None, file: file.to_vec() }))
        }
        b"PLATFORM_NAME" => {
            word(value).map(|name| Stanza::Platform(Platform { name, file: file.to_vec(), ..Platform::default() }))
        }
        // The installer knows these ten, although the manual does not.
        b"CONFIGURATION_ID" | b"HW_NODENAME" | b"HW_TESTPROG" => Ok(Stanza::Skipped),
        b"CFG_MEMBER"
        | b"AUTOCONFIG"
        | b"PLATFORM_SWCFG"
        | b"PLATFORM_SWCFG_ALL"
        | b"EXPORT"
        | b"HW_TESTARG"
        | b"HW_SUPPORT_PKG" => return Ok(()),
        _ => return set(stanzas.last_mut().map(|(_, stanza)| stanza), key, value),
    };
    let outcome = started.as_ref().map(|_| ()).map_err(Problem::clone);
    stanzas.push((number, started.unwrap_or(Stanza::Skipped)));
    outcome
}

fn set(stanza: Option<&mut Stanza>, key: &[u8], value: &[u8]) -> Result<(), Problem> {
    let field = match (stanza, key) {
        (Some(Stanza::Skipped), _) => return Ok(()),
        (Some(Stanza::Group(group)), b"INST_ARCH") => &mut group.instruction_set,
        (Some(Stanza::Platform(platform)), b"INST_ARCH") => &mut platform.instruction_set,
        (Some(Stanza::Platform(platform)), b"PLATFORM_ID") => &mut platform.id,
        (Some(Stanza::Platform(platform)), b"MACHINE_TYPE") => &mut platform.machine,
        (Some(Stanza::Platform(platform)), b"IN_PLATFORM_GROUP") => &mut platform.in_group,
        _ => return Err(Problem::Misplaced(key.to_vec())),
    };
    if field.is_some() {
        return Err(Problem::Repeated(key.to_vec()));
    }
    *field = Some(word(value)?);
    Ok(())
}

fn word(value: &[u8]) -> Result<Vec<u8>, Problem> {
    let word = unquote(value);
    if word.is_empty() || word.iter().any(|&byte| byte <= b' ') {
        return Err(Problem::expected("a name without white space", value));
    }
    Ok(word.to_vec())
}
