//! Notices an image whose top is not the root of a system, although it holds one.

use std::collections::BTreeMap;

use crate::entry::Name;

/// An image with any of these at its top is a root, or a layer for one.
const ROOT_DIRECTORIES: [&[u8]; 14] = [
    b"bin",
    b"boot",
    b"etc",
    b"export",
    b"home",
    b"kernel",
    b"lib",
    b"opt",
    b"platform",
    b"root",
    b"sbin",
    b"srv",
    b"usr",
    b"var",
];
const PROGRAM_DIRECTORIES: [&[u8]; 3] = [b"bin", b"sbin", b"usr"];
/// As in `backup/web7/etc`.
const DEEPEST_ROOT: usize = 3;
const MOST_CANDIDATES: usize = 100;

#[derive(Default)]
pub struct TopLevel {
    is_root: bool,
    candidates: BTreeMap<Name, Candidate>,
    has_manifest: bool,
    has_layers: bool,
}

#[derive(Default)]
struct Candidate {
    has_etc: bool,
    has_programs: bool,
}

impl TopLevel {
    pub fn observe(&mut self, name: &Name) {
        if self.is_root {
            return;
        }
        let components: Vec<&[u8]> = name.components().take(DEEPEST_ROOT + 1).collect();
        match components[..] {
            [top, ..] if ROOT_DIRECTORIES.contains(&top) => self.is_root = true,
            [b"manifest.json" | b"index.json"] => self.has_manifest = true,
            [b"oci-layout" | b"repositories"] | [b"blobs", ..] | [_, b"layer.tar"] => self.has_layers = true,
            _ => {}
        }
        for (depth, component) in components.iter().enumerate().skip(1) {
            let (is_etc, has_programs) = (*component == b"etc", PROGRAM_DIRECTORIES.contains(component));
            if (is_etc || has_programs) && self.candidates.len() < MOST_CANDIDATES {
                let candidate = self.candidates.entry(Name::new(&components[..depth].join(&b'/'))).or_default();
                candidate.has_etc |= is_etc;
                candidate.has_programs |= has_programs;
            }
        }
    }

    pub fn warning(&self) -> Option<String> {
        if self.is_root {
            return None;
        }
        if self.has_manifest && self.has_layers {
            return Some(
                "it is a bundle of layers, as `docker save` writes, and not the root of a system; \
                 use `docker export` on a container to get its root"
                    .to_owned(),
            );
        }
        let (root, _) = self.candidates.iter().find(|(_, candidate)| candidate.has_etc && candidate.has_programs)?;
        Some(format!(
            "its top directory is not the root of a system, but {root} inside it is; \
             give flar that directory (if this is an archive, first unpack it as root with `flar extract`)"
        ))
    }
}
