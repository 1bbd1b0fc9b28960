//! Cuts a writer's box of the grid into tiles, and spares the axes that wrap around.

use crate::tiling::{Part, Region, extent, volume, whole};

/// With no axis to keep whole, larger tiles than this gain little and make small reads dear.
const USUAL_POINTS: usize = 1 << 17;
/// A flow over periodic planes is cut into slabs of them, down to this size. Each slab then moves
/// at its own speed and has its own modes, which gains up to 17% on a channel.
const SLAB_POINTS: usize = 40_000;
/// An axis that is cut shorter than this loses more than a periodic one does by being cut.
const THINNEST: usize = 12;

/// Near-equal tiles of at most `most` points. `periodic` says which axes wrap around.
pub fn tiles(region: &Region, periodic: &[bool], most: usize) -> Vec<Region> {
    let most = if periodic.contains(&true) { most } else { most.min(USUAL_POINTS) };
    let (full, mut tile) = (extent(region), extent(region));
    let has_planes = periodic.iter().filter(|&&wraps| wraps).count() > 1;
    while volume(&whole(&tile)) > if has_planes { most.min(SLAB_POINTS) } else { most } {
        let axes = || (0..tile.len()).rev();
        let thick = || axes().filter(|&axis| tile[axis] > THINNEST);
        // An axis that has been cut wraps around no longer, so one is given up at a time.
        let open = thick().filter(|&axis| !periodic[axis] || tile[axis] < full[axis]);
        let by_length = |&axis: &usize| tile[axis];
        let forced = || thick().next_back().or_else(|| axes().max_by_key(by_length));
        let choice = if volume(&whole(&tile)) > most {
            open.max_by_key(by_length).or_else(forced)
        } else {
            open.filter(|&axis| !periodic[axis]).max_by_key(by_length)
        };
        let Some(axis) = choice else { break };
        let shorter = (tile[axis] - 1).min(most);
        tile[axis] = full[axis].div_ceil(full[axis].div_ceil(shorter));
    }
    Part { region: region.clone(), tile }.tiles().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tiling::fill_exactly;

    fn first_tile(grid: &[usize], periodic: &[bool], most: usize) -> Vec<usize> {
        let tiles = tiles(&whole(grid), periodic, most);
        assert!(fill_exactly(&tiles, grid));
        extent(&tiles[0])
    }

    #[test]
    fn periodic_axes_are_cut_last_and_one_at_a_time() {
        assert_eq!(first_tile(&[64, 96, 48], &[true, false, true], 1 << 20), [64, 12, 48]);
        assert_eq!(first_tile(&[64, 96, 48], &[true, false, false], 1 << 20), [64, 96, 48]);
        assert_eq!(first_tile(&[64, 96, 48], &[true, false, false], 100_000), [64, 32, 48]);
        assert_eq!(first_tile(&[256, 256, 256], &[true; 3], 1 << 21), [32, 256, 256]);
        assert_eq!(first_tile(&[100, 100, 100], &[false; 3], 1 << 21), [50, 50, 50]);
        assert_eq!(first_tile(&[10, 10, 10], &[true; 3], 300), [5, 5, 10]);
    }
}
