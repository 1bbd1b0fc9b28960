//! Chooses the boxes that the members code, so that more periodic axes are whole than in their own.

use crate::tiling::{Region, whole};

/// An axis that is cut shorter than this loses more than a periodic one does by being cut.
const THINNEST: usize = 12;

/// Near-equal boxes, one for each of `own`, or `None` if they would keep no further axis whole.
pub fn better(grid: &[usize], periodic: &[bool], own: &[Region]) -> Option<Vec<Region>> {
    let is_cut = |axis: usize| own.iter().any(|region| region[axis].len() < grid[axis]);
    let mut axes = Vec::from_iter((0..grid.len()).filter(|&axis| !periodic[axis]));
    // Periodic axes are given up from the slowest on, as in a tile; but never the last that is cut.
    for axis in (0..grid.len()).filter(|&axis| periodic[axis] && is_cut(axis)) {
        let most: usize = axes.iter().map(|&axis| (grid[axis] / THINNEST).max(1)).product();
        if most >= own.len() {
            let mut boxes = Vec::with_capacity(own.len());
            return halve(whole(grid), &axes, own.len(), &mut boxes).map(|()| boxes);
        }
        axes.push(axis);
    }
    None
}

/// Cuts `region` into so many boxes, each time across the longest of `axes`.
fn halve(region: Region, axes: &[usize], count: usize, boxes: &mut Vec<Region>) -> Option<()> {
    if count == 1 {
        boxes.push(region);
        return Some(());
    }
    let axis = *axes.iter().rev().max_by_key(|&&axis| region[axis].len())?;
    let (len, first) = (region[axis].len(), count / 2);
    let cut = Some((len * first + count / 2) / count).filter(|cut| (1..len).contains(cut))?;
    let (mut near, mut far) = (region.clone(), region);
    near[axis].end = near[axis].start + cut;
    far[axis].start = near[axis].end;
    halve(near, axes, first, boxes)?;
    halve(far, axes, count - first, boxes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tiling::{Part, extent, fill_exactly, volume};

    const CHANNEL: [bool; 3] = [false, true, true];

    fn first_box(grid: &[usize], periodic: &[bool], own: &[usize]) -> Option<Vec<usize>> {
        let own = Vec::from_iter(Part { region: whole(grid), tile: own.into() }.tiles());
        let boxes = better(grid, periodic, &own)?;
        assert!(boxes.len() == own.len() && fill_exactly(&boxes, grid));
        let even = volume(&whole(grid)) / own.len();
        assert!(boxes.iter().all(|region| volume(region) < even + even / 4), "{boxes:?}");
        Some(extent(&boxes[0]))
    }

    #[test]
    fn as_many_periodic_axes_are_whole_as_the_members_allow() {
        let channel = |own: [usize; 3]| first_box(&[48, 48, 64], &CHANNEL, &own);
        assert_eq!(channel([48, 24, 32]).unwrap(), [12, 48, 64]);
        assert_eq!(channel([48, 48, 22]).unwrap(), [16, 48, 64]);
        assert_eq!(channel([48, 12, 16]).unwrap(), [12, 12, 64]);
        assert_eq!(first_box(&[64; 3], &[true; 3], &[32, 32, 64]).unwrap(), [16, 64, 64]);
        let thousands = first_box(&[1024, 1536, 2048], &CHANNEL, &[1024, 16, 20]);
        assert_eq!(thousands.unwrap()[2], 2048);
    }

    #[test]
    fn nothing_moves_without_a_gain() {
        let channel = |own: [usize; 3]| first_box(&[48, 48, 64], &CHANNEL, &own);
        for own in [[48, 48, 64], [6, 48, 64], [24, 12, 64], [24, 48, 16], [24, 12, 16]] {
            assert_eq!(channel(own), None, "{own:?}");
        }
        assert_eq!(first_box(&[48, 48, 64], &[false; 3], &[48, 24, 32]), None);
        assert_eq!(first_box(&[64, 64], &[true; 2], &[64, 32]), None);
    }
}
