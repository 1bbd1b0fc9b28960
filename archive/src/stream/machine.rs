//! How much memory this process can count on.

use std::fs;
use std::path::Path;

use sysinfo::{MemoryRefreshKind, System};

/// Where launchers tell the processes on a node: Open MPI, MPICH and Intel MPI, MVAPICH, Cray's
/// two, and Slurm's `srun`. Slurm's other counts are also set for a script that runs alone.
const LOCAL_SIZES: [&str; 6] = [
    "OMPI_COMM_WORLD_LOCAL_SIZE",
    "MPI_LOCALNRANKS",
    "MV2_COMM_WORLD_LOCAL_SIZE",
    "PMI_LOCAL_SIZE",
    "PALS_LOCAL_SIZE",
    "SLURM_STEP_TASKS_PER_NODE",
];
/// A small laptop, for a system that does not tell its memory.
const ASSUMED_BYTES: u64 = 8 << 30;

/// This process's part of the node, which so many share; by default, as their launcher says.
/// It rests on what is installed and not on what is free, so that a run can be repeated.
pub fn memory(processes: Option<usize>) -> u64 {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let installed = Some(system.total_memory()).filter(|&bytes| bytes > 0);
    let processes = processes.unwrap_or_else(|| launched(|name| std::env::var(name).ok()));
    share(Path::new("/"), installed.unwrap_or(ASSUMED_BYTES), processes)
}

fn share(root: &Path, installed: u64, processes: usize) -> u64 {
    let node = group_limits(root).into_iter().fold(installed, u64::min);
    (node / processes.max(1) as u64).min(address_space(root).unwrap_or(u64::MAX))
}

fn launched(variable: impl Fn(&str) -> Option<String>) -> usize {
    let lists = Vec::from_iter(LOCAL_SIZES.into_iter().filter_map(variable));
    // Slurm lists all nodes, as in "4(x2),3".
    let counts = lists.iter().flat_map(|list| list.split(','));
    counts.filter_map(|count| count.split('(').next()?.trim().parse().ok()).max().unwrap_or(1)
}

/// The limits of this process's control groups and of all above them. Batch systems set theirs
/// halfway down, where `sysinfo` does not look; a container sees its own at the top.
fn group_limits(root: &Path) -> Vec<u64> {
    let mut limits = Vec::new();
    for line in read(&root.join("proc/self/cgroup")).lines() {
        let [_, controllers, group] = Vec::from_iter(line.splitn(3, ':'))[..] else { continue };
        let (mount, files) = match controllers {
            "" => ("sys/fs/cgroup", &["memory.max", "memory.high"][..]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", &["memory.limit_in_bytes"][..])
            }
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let folder = root.join(mount).join(group);
            limits.extend(files.iter().filter_map(|file| number(&read(&folder.join(file)), "")));
        }
    }
    limits
}

/// What is left under `ulimit -v` and `ulimit -d`, which hold for each process alone.
fn address_space(root: &Path) -> Option<u64> {
    let [limits, status] =
        ["limits", "status"].map(|name| read(&root.join("proc/self").join(name)));
    let left = |(limit, used): (&str, &str)| {
        Some(number(&limits, limit)?.saturating_sub(number(&status, used).unwrap_or(0) << 10))
    };
    let kinds = [("Max address space", "VmSize:"), ("Max data size", "VmData:")];
    kinds.into_iter().filter_map(left).min()
}

/// A file that a system lacks sets no limit.
fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The number after the label that starts a line. "max" and "unlimited" are none.
fn number(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of a node with 1,000,000 bytes and two processes.
    fn share_with(files: &[(&str, &str)]) -> u64 {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        share(root.path(), 1_000_000, 2)
    }

    #[test]
    fn the_tightest_control_group_is_shared_among_the_processes() {
        assert_eq!(share_with(&[]), 500_000);
        let job = [
            ("proc/self/cgroup", "0::/slurm/job/task\n"),
            ("sys/fs/cgroup/slurm/job/task/memory.max", "max\n"),
            ("sys/fs/cgroup/slurm/job/memory.max", "6000\n"),
            ("sys/fs/cgroup/slurm/memory.max", "8000\n"),
        ];
        assert_eq!(share_with(&job), 3000);
        let container = [
            ("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/1f\n0::/\n"),
            ("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "10\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "4000\n"),
        ];
        assert_eq!(share_with(&container), 2000);
    }

    #[test]
    fn a_limit_on_the_address_space_counts_what_is_taken() {
        let limits = "Max data size  unlimited  unlimited  bytes\n\
                      Max address space  204800  unlimited  bytes\n";
        let files = [("proc/self/limits", limits), ("proc/self/status", "VmSize:\t  50 kB\n")];
        assert_eq!(share_with(&files), 150 << 10);
    }

    #[test]
    fn launchers_tell_how_many_share_the_node() {
        let with = |set: &str, value: &str| launched(|name| (name == set).then(|| value.into()));
        assert_eq!(with("OMPI_COMM_WORLD_LOCAL_SIZE", "48"), 48);
        assert_eq!(with("SLURM_STEP_TASKS_PER_NODE", "3,16(x20),4"), 16);
        assert_eq!(with("MPI_LOCALNRANKS", "many"), 1);
    }
}
