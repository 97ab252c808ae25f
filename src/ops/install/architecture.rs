//! The check that an archive is for the clone's kind of machine.

use super::Options;
use super::check::CheckResult::{self, Failed, Passed, Skipped};
use crate::container::keyword;
use crate::entry::Name;
use crate::image::Image;
use crate::image::clone_view::CloneView;
use crate::os;
use crate::sadm::{self, Platforms};
use crate::text::printable;

/// What kernels, distributions and compilers call one kind of machine.
const ALIASES: [&[&str]; 6] = [
    &["x86_64", "amd64", "x86-64", "x64"],
    &["aarch64", "arm64"],
    &["i386", "i486", "i586", "i686", "x86", "386"],
    &["armv7l", "armv7", "armv7hl", "armhf"],
    &["ppc64le", "ppc64el"],
    &["loongarch64", "loong64"],
];

fn is_same(a: &[u8], b: &[u8]) -> bool {
    let has = |names: &[&str], wanted: &[u8]| names.iter().any(|name| name.as_bytes().eq_ignore_ascii_case(wanted));
    a == b || ALIASES.iter().any(|names| has(names, a) && has(names, b))
}

pub fn check(
    image: &mut Image,
    can_read: bool,
    view: &mut CloneView,
    platforms: &mut Platforms,
    options: &Options,
) -> (CheckResult, String) {
    let declared = image.identification().get(keyword::ARCHITECTURES).unwrap_or_default();
    let lists = |name: &[u8]| keyword::architectures(&declared).any(|listed| is_same(listed, name));
    let Some(first) = keyword::architectures(&declared).next() else {
        return (Skipped, "the archive has no content_architectures".to_owned());
    };
    let uname = os::uname();
    let machine = options.arch.clone().unwrap_or(uname.machine);
    let id = options.platform.clone().or(options.arch.is_none().then_some(uname.platform));
    let (shown_machine, shown_list) = (printable(&machine), printable(&declared));
    if lists(&machine) {
        return (Passed, format!("{shown_machine} is in {shown_list}"));
    }
    let platform = Name::new(sadm::PLATFORM);
    let own = if can_read { image.read_file(&platform, sadm::SIZE_LIMIT + 1).ok().flatten() } else { None };
    // A differential or a layer has no definitions of its own, and goes by those under it.
    let definitions = own.or_else(|| view.read(&platform).ok().flatten());
    platforms.add_file(sadm::PLATFORM, &definitions.unwrap_or_default());
    let group = platforms
        .resolve(id.as_deref(), Some(&machine))
        .map(|resolved| resolved.group)
        .filter(|group| *group != machine);
    match group {
        Some(group) if lists(&group) => {
            (Passed, format!("the clone's platform group, {}, is in {shown_list}", printable(&group)))
        }
        group => {
            let group = group.map(|group| format!(" (platform group {})", printable(&group))).unwrap_or_default();
            let advice = format!("if the clone will run on such a machine, use --arch {}", printable(first));
            (Failed, format!("the archive is for {shown_list}, and the clone is {shown_machine}{group}\n  {advice}"))
        }
    }
}
