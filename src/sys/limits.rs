//! How much memory and how many descriptors this process may use.

use rustix::process::{Resource, getrlimit};
use std::fs::{File, read_to_string};
use std::path::Path;

/// The number after `name` in a file of lines such as `MemAvailable: 123 kB`.
pub(super) fn field(text: &str, name: &str) -> Option<u64> {
    let mut lines = text.lines().map(str::split_ascii_whitespace);
    lines.find_map(|mut words| (words.next()? == name).then(|| words.next()?.parse().ok())?)
}

#[allow(unsafe_code)]
pub fn physical_memory() -> u64 {
    // SAFETY: `sysconf` only returns a number.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    u64::try_from(pages).map_or(1 << 30, |pages| pages.saturating_mul(rustix::param::page_size() as u64))
}

/// What can be had without swapping.
pub fn available_memory() -> u64 {
    let kibibytes = read_to_string("/proc/meminfo").ok().and_then(|text| field(&text, "MemAvailable:"));
    kibibytes.map_or_else(|| physical_memory() / 2, |kibibytes| kibibytes.saturating_mul(1024))
}

/// The least of the resource limits on memory, and of what a 32-bit process can address.
pub fn memory_limit() -> Option<u64> {
    let addressable = cfg!(target_pointer_width = "32").then_some(3 << 30);
    #[cfg(target_os = "linux")]
    let resources = [Resource::As, Resource::Data, Resource::Rss];
    #[cfg(not(target_os = "linux"))]
    let resources = [Resource::Data];
    resources.into_iter().filter_map(|resource| getrlimit(resource).current).chain(addressable).min()
}

/// What is left under the tightest memory limit of this process's cgroup and its ancestors.
pub fn cgroup_memory() -> Option<u64> {
    cgroup_memory_under(Path::new("/sys/fs/cgroup"), &read_to_string("/proc/self/cgroup").ok()?)
}

fn cgroup_memory_under(mount: &Path, membership: &str) -> Option<u64> {
    let of_line = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        // Cached files are given up before anything is killed, so only anonymous memory is in use.
        let (root, limits, used): (_, &[&str], _) = match controllers {
            "" => (mount.to_owned(), &["memory.max", "memory.high"], "anon"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (mount.join("memory"), &["memory.limit_in_bytes"], "total_rss")
            }
            _ => return None,
        };
        // A container may see only the root of this path, under which its own group is mounted.
        let groups = Path::new(path.trim_start_matches('/')).ancestors().map(|group| root.join(group));
        let left = groups.filter_map(|group| {
            let read = |name: &&str| read_to_string(group.join(name)).ok()?.trim().parse::<u64>().ok();
            let limit = limits.iter().filter_map(read).min().filter(|&limit| limit < 1 << 60)?;
            let used = read_to_string(group.join("memory.stat")).ok().and_then(|text| field(&text, used));
            Some(limit.saturating_sub(used.unwrap_or(0)))
        });
        left.min()
    };
    membership.lines().filter_map(of_line).min()
}

pub fn descriptor_limit() -> u64 {
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}

/// How many more files can be open at once, counted up to `wanted`.
pub fn free_descriptors(wanted: usize) -> usize {
    (0..wanted).map_while(|_| File::open("/dev/null").ok()).collect::<Vec<_>>().len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_ancestor_of_either_version_counts() {
        let mount = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("job/memory.max", "1000\n"),
            ("job/memory.stat", "file 700\nanon 100\n"),
            ("job/step/memory.max", "max\n"),
            ("job/slow/memory.high", "300\n"),
            ("memory/memory.limit_in_bytes", "5000\n"),
            ("memory/free/memory.limit_in_bytes", "9223372036854771712\n"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let left = |membership| cgroup_memory_under(mount.path(), membership);
        assert_eq!(left("0::/job/step\n"), Some(900));
        assert_eq!(left("0::/job/slow\n"), Some(300));
        assert_eq!(left("5:cpu:/job\n4:memory:/free\n0::/\n"), Some(5000));
        assert_eq!(left("4:memory:/hidden/container\n"), Some(5000));
        assert_eq!(left("0::/other\n"), None);
    }
}
