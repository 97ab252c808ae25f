//! `system`: which system an image holds, and on which machines it will boot.

use std::path::Path;

use crate::charset::Charset;
use crate::container::keyword;
use crate::context::RunContext;
use crate::image::Image;
use crate::image::inventory::{self, Files, Wanted};
use crate::payload::zfs::DatasetInfo;
use crate::report::{Error, Observer, Result};
use crate::sadm::{self, ClusterDifference, Clustertoc, GroupMismatch, OsRelease, Package, Release};
use crate::text::printable;

const WANTED: Wanted = Wanted {
    paths: &[
        sadm::INST_RELEASE,
        sadm::OLD_INST_RELEASE,
        sadm::CLUSTER,
        sadm::OLD_CLUSTER,
        sadm::CLUSTERTOC,
        sadm::OLD_CLUSTERTOC,
        sadm::PLATFORM,
        sadm::NODENAME,
        sadm::HOSTNAME,
        sadm::RELEASE,
        sadm::OS_RELEASE,
        sadm::VENDOR_OS_RELEASE,
    ],
    packages: true,
};

pub struct Description {
    /// Empty unless the image is a ZFS stream.
    pub datasets: Vec<DatasetInfo>,
    /// The datasets are worth showing even if this fails, as where the user must choose one of them.
    /// `None` for ZFS datasets that hold no system.
    pub system: Result<Option<SystemInfo>>,
}

pub struct SystemInfo {
    /// Of the text in the other fields.
    pub charset: Charset,
    pub release: Option<Release>,
    /// The first line of `etc/release`, which names the update.
    pub headline: Option<Vec<u8>>,
    pub os_release: Option<OsRelease>,
    pub node: Option<Vec<u8>>,
    pub metacluster: Option<Metacluster>,
    pub packages: Vec<Package>,
    pub patches: Vec<Vec<u8>>,
    /// An archive's `content_architectures`, if it has any.
    pub architectures: Option<Vec<Vec<u8>>>,
    pub declared_groups: Vec<Vec<u8>>,
    pub kernel_groups: Vec<Vec<u8>>,
    pub mismatch: GroupMismatch,
}

pub struct Metacluster {
    pub id: Vec<u8>,
    /// Its name, and how the packages differ from it. `None` without its definition.
    pub definition: Option<(Vec<u8>, ClusterDifference)>,
}

pub fn describe(location: &Path, context: &RunContext) -> Result<Description> {
    let mut image = inventory::open(location, context)?;
    let datasets = image.datasets()?;
    match read_system(&mut image, context) {
        Ok(None) if datasets.is_empty() => Err(Error::failed(format!(
            "{}: it has no INST_RELEASE, etc/release, os-release or packages; is it the root of a system?",
            image.name()
        ))),
        Err(error) if datasets.is_empty() => Err(error),
        system => Ok(Description { datasets, system }),
    }
}

fn read_system(image: &mut Image, context: &RunContext) -> Result<Option<SystemInfo>> {
    let observer = &context.observer;
    let files = Files::of_image(image, WANTED, observer)?;
    let (release, packages) = (files.release(observer), files.packages().accept(observer));
    let architectures = image.identification().get(keyword::ARCHITECTURES);
    let architectures = architectures.map(|list| keyword::architectures(&list).map(Vec::from).collect::<Vec<_>>());
    let os_release = files.parse(&[sadm::OS_RELEASE, sadm::VENDOR_OS_RELEASE], observer, OsRelease::parse);
    let mut system = SystemInfo {
        charset: context.charset.or(files.charset()),
        headline: files.parse(&[sadm::RELEASE], observer, sadm::first_line).flatten(),
        os_release: os_release.map(|read| read.accept(observer)),
        node: files.node_name(observer),
        metacluster: metacluster(&files, release.as_ref(), &packages, observer),
        patches: sadm::patches(&packages),
        architectures: architectures.filter(|list| !list.is_empty()),
        declared_groups: files.platforms(observer).declared_groups(),
        kernel_groups: sadm::kernel_groups(&packages),
        mismatch: GroupMismatch::default(),
        release,
        packages,
    };
    if system.release.is_none()
        && system.headline.is_none()
        && system.os_release.is_none()
        && system.packages.is_empty()
    {
        return Ok(None);
    }
    system.compare_groups(observer);
    Ok(Some(system))
}

fn metacluster(
    files: &Files,
    release: Option<&Release>,
    packages: &[Package],
    observer: &Observer,
) -> Option<Metacluster> {
    let [cluster, table] = match release {
        Some(release) if release.has_old_layout() => [sadm::OLD_CLUSTER, sadm::OLD_CLUSTERTOC],
        _ => [sadm::CLUSTER, sadm::CLUSTERTOC],
    };
    let id = files.parse(&[cluster], observer, sadm::metacluster)?;
    let table = files.parse(&[table], observer, Clustertoc::parse).map(|read| read.accept(observer));
    let definition = table.and_then(|table| {
        let members = table.expand(&id, |_| false).inspect_err(|error| observer.warn(error)).ok()?;
        Some((table.get(&id)?.name.clone(), ClusterDifference::between(&members, packages)))
    });
    Some(Metacluster { id, definition })
}

impl SystemInfo {
    pub fn is_solaris(&self) -> bool {
        self.release.is_some() || !self.packages.is_empty() || self.os_release.is_none()
    }

    fn compare_groups(&mut self, observer: &Observer) {
        // A zone has no kernel, and IPS keeps no record of its own here.
        if self.kernel_groups.is_empty() {
            return;
        }
        let in_force = self.architectures.as_ref().unwrap_or(&self.declared_groups);
        let claimed = [&in_force[..], &self.declared_groups].concat();
        self.mismatch.without_kernel = GroupMismatch::between(&claimed, &self.kernel_groups).without_kernel;
        if !in_force.is_empty() {
            self.mismatch.undeclared = GroupMismatch::between(in_force, &self.kernel_groups).undeclared;
        }
        for group in self.mismatch.without_kernel.iter().map(|group| printable(group)) {
            observer.warn(format_args!(
                "the image declares {group} but has no kernel packages for it, so a {group} clone will not boot"
            ));
        }
        for group in self.mismatch.undeclared.iter().map(|group| printable(group)) {
            observer.warn(format_args!(
                "the image has kernel packages for {group} but does not declare it, so a {group} clone will be refused"
            ));
        }
    }
}
