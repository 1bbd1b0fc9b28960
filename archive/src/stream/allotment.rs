//! The memory that a job gets when its user names none.

/// What small data gets. Its windows are then as long as pays, and the same on any usual machine.
pub const USUAL_BYTES: u64 = 512 << 20;
/// One in so many of a process's bytes may be taken unasked: most belong to the solver.
const MODEST_SHARE: u64 = 4;
/// One in so many may be taken where the job would otherwise be refused.
const UTMOST_SHARE: u64 = 2;

/// The bytes that a job asks for.
#[derive(Clone, Copy)]
pub struct Demand {
    /// For the shortest window.
    pub least: u64,
    /// For a window beyond which little is gained.
    pub useful: u64,
}

/// The budget for a demand, in a process that can count on `machine` bytes.
pub fn allot(Demand { least, useful }: Demand, machine: u64) -> u64 {
    let utmost = (machine / UTMOST_SHARE).max(machine.min(USUAL_BYTES));
    useful.max(USUAL_BYTES).min(machine / MODEST_SHARE).max(least.min(utmost))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mebibytes(least: u64, useful: u64, machine: u64) -> u64 {
        allot(Demand { least: least << 20, useful: useful << 20 }, machine << 20) >> 20
    }

    #[test]
    fn small_data_gets_the_same_on_any_usual_machine() {
        assert_eq!([2048, 1 << 20].map(|machine| mebibytes(1, 30, machine)), [512; 2]);
        assert_eq!(mebibytes(1, 30, 400), 100);
    }

    #[test]
    fn large_data_gets_a_quarter_and_in_need_a_half() {
        let on = |machine| mebibytes(700, 5000, machine);
        assert_eq!([1 << 20, 8000, 2000, 1200].map(on), [5000, 2000, 700, 600]);
        assert_eq!(mebibytes(400, 5000, 600), 400);
    }
}
