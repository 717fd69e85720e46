//! Makes the file that replaces another look like it.

use std::fs::File;
use std::io;
use std::os::unix::fs::MetadataExt;

/// Gives `new` the owner, attributes and mode of `old`.
pub fn imitate(old: &File, new: &File) -> io::Result<()> {
    let (wanted, present) = (old.metadata()?, new.metadata()?);
    if (wanted.uid(), wanted.gid()) != (present.uid(), present.gid()) {
        std::os::unix::fs::fchown(new, Some(wanted.uid()), Some(wanted.gid()))?;
    }
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    copy_attributes(old, new)?;
    #[cfg(target_os = "linux")]
    copy_flags(old, new)?;
    new.set_permissions(wanted.permissions())
}

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn copy_attributes(old: &File, new: &File) -> io::Result<()> {
    use rustix::buffer::{SpareCapacity, spare_capacity};
    use rustix::fs::{XattrFlags, fgetxattr, flistxattr, fremovexattr, fsetxattr};
    use rustix::io::Errno;
    // Linux allows no value, and no list of names, to be longer than this.
    let fetch = |call: &dyn Fn(SpareCapacity<u8>) -> Result<usize, Errno>| {
        let mut bytes = Vec::with_capacity(1 << 16);
        call(spare_capacity(&mut bytes)).map(|_| bytes.to_vec())
    };
    let attributes = |file: &File| -> Result<Vec<(Vec<u8>, _)>, Errno> {
        let names = fetch(&|room| flistxattr(file, room))
            .or_else(|e| if e == Errno::NOTSUP { Ok(Vec::new()) } else { Err(e) })?;
        let names = names.split(|&byte| byte == 0).filter(|name| !name.is_empty());
        names.map(|name| Ok((name.to_vec(), fetch(&|room| fgetxattr(file, name, room))?))).collect()
    };
    let (wanted, present) = (attributes(old)?, attributes(new)?);
    // A new file may have inherited an access list from its folder.
    for (name, _) in present.iter().filter(|(name, _)| wanted.iter().all(|(other, _)| other != name)) {
        fremovexattr(new, &name[..])?;
    }
    for (name, value) in wanted.iter().filter(|attribute| !present.contains(attribute)) {
        fsetxattr(new, &name[..], value, XattrFlags::empty())?;
    }
    Ok(())
}

/// Those that `chattr` sets. The others tell how a file is stored.
#[cfg(target_os = "linux")]
fn copy_flags(old: &File, new: &File) -> io::Result<()> {
    use rustix::fs::{IFlags, ioctl_getflags, ioctl_setflags};
    let settable = IFlags::NODUMP | IFlags::SYNC | IFlags::NOATIME | IFlags::COMPRESSED | IFlags::NOCOW;
    match ioctl_getflags(old).and_then(|wanted| Ok((wanted & settable, ioctl_getflags(new)?))) {
        Ok((wanted, present)) if wanted != present & settable => {
            Ok(ioctl_setflags(new, present.difference(settable) | wanted)?)
        }
        _ => Ok(()),
    }
}
