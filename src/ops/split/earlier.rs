//! The parts that an earlier `split` left in the directory, which `combine` would mix with the new ones.

use std::collections::BTreeSet;
use std::path::Path;

use super::{Choice, Options, text_sections};
use crate::archive::Archive;
use crate::archive::text_section::{self, digest_line};
use crate::container::{Identification, section};
use crate::entry::{Kind, Name};
use crate::report::{Context, Error, Examples, Location, Observer, Result, shown};
use crate::transport::Store;
use crate::tree::{Links, Root};

/// A file or directory that is no part of this archive, and that this run will not replace.
struct Leftover {
    name: Name,
    /// It is still as `split --all` wrote it, so nobody's work goes with it.
    is_unedited: bool,
}

/// Returns the leftovers that are safe to delete. Fails if others of another archive would stay.
pub fn stale_parts(
    archive: &Archive,
    directory: &Path,
    root: &mut Root,
    options: &Options,
    is_wanted: &dyn Fn(&[u8]) -> bool,
    observer: &Observer,
) -> Result<Vec<Name>> {
    let list = text_section::read_list(directory)?;
    let reading = || Location::of(directory);
    let is_other = holds_another_archive(archive, root, &list).context(reading)?;
    let mut leftovers = text_leftovers(archive, root, &list, is_wanted).context(reading)?;
    let files = Name::new(section::FILES);
    let stays = match root.entry(&files, Links::Refuse).context(reading)?.map(|there| there.kind) {
        None => false,
        Some(_) if !is_wanted(section::FILES) => true,
        Some(kind) if (kind == Kind::Directory) != options.unpack => {
            let text = format!("cannot write the files section: a {} has that name", kind.noun());
            return Err(Error::failed(text).about(Location::of(&root.path_of(&files))));
        }
        Some(_) => options.unpack && !root.list(&files, Links::Refuse).context(reading)?.is_empty(),
    };
    // Unpacked over a tree of unknown origin, the files mix too.
    if stays && is_other.unwrap_or(is_wanted(section::FILES)) {
        leftovers.push(Leftover { name: files, is_unedited: false });
    }

    let is_one_section = matches!(options.choice, Choice::Only(_));
    let (stale, kept): (Vec<_>, Vec<_>) = leftovers.into_iter().partition(|part| part.is_unedited && !is_one_section);
    let kept: Examples = kept.iter().map(|part| &part.name).collect();
    if kept.count > 0 && is_other == Some(true) {
        return Err(Error::failed(format!(
            "{} contains parts of another archive: {kept}; `flar combine` would mix the two archives, \
             so remove those parts, or choose another directory with -d",
            shown(directory)
        )));
    }
    if kept.count > 0 && !is_one_section {
        observer.warn(format_args!(
            "{} already contains {kept}, which `flar combine` will also put in the archive",
            shown(directory)
        ));
    }
    Ok(stale.into_iter().map(|part| part.name).collect())
}

fn part(root: &mut Root, name: &[u8]) -> Result<Option<Store>> {
    let name = Name::new(name);
    if !matches!(root.entry(&name, Links::Refuse)?.map(|there| there.kind), Some(Kind::File { .. })) {
        return Ok(None);
    }
    Ok(root.open_file(&name)?.map(Store::of_file).transpose()?)
}

/// `None` if there is no identification to tell by. One that was edited by hand still has its `archive_id`.
fn holds_another_archive(archive: &Archive, root: &mut Root, list: &[Vec<u8>]) -> Result<Option<bool>> {
    let Some(found) = part(root, section::IDENTIFICATION)? else { return Ok(None) };
    let (ours, mut body) = (&archive.identification, Vec::new());
    found.slice(0..Identification::LIMIT).copy_to(&mut body)?;
    let our_line = digest_line(section::IDENTIFICATION, &Store::of_bytes(ours.body().to_vec()))?;
    let is_ours = body == ours.body()
        || list.contains(&our_line)
        || (list.is_empty()
            && ours.archive_id().is_some()
            && Identification::parse(&body).archive_id() == ours.archive_id());
    Ok(Some(!is_ours))
}

fn text_leftovers(
    archive: &Archive,
    root: &mut Root,
    list: &[Vec<u8>],
    is_wanted: &dyn Fn(&[u8]) -> bool,
) -> Result<Vec<Leftover>> {
    let listed = list.iter().filter_map(|line| text_section::listed_name(line));
    let mut names: BTreeSet<&[u8]> = listed.filter(|name| section::check_name(name).is_ok()).collect();
    names.extend(section::STANDARD);
    names.extend([section::IDENTIFICATION, section::EXTRA_MANIFEST, section::INDEX, section::SIGNATURE]);
    let (sections, mut leftovers) = (text_sections(archive), Vec::new());
    for name in names {
        let ours = sections.iter().find(|(own, _)| own == name).map(|(_, body)| body);
        let Some(found) = part(root, name)?.filter(|_| ours.is_none() || !is_wanted(name)) else { continue };
        let line = digest_line(name, &found)?;
        if ours.map(|body| digest_line(name, body)).transpose()?.as_ref() != Some(&line) {
            leftovers.push(Leftover { name: Name::new(name), is_unedited: list.contains(&line) });
        }
    }
    Ok(leftovers)
}
