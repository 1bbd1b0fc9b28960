//! A cell of several numbers in brackets, such as `(1 0 0)` or `[[1, 2], [3, 4]]`.

/// OpenFOAM's forces nest three deep.
const DEEPEST: usize = 4;
const BRACKETS: [char; 4] = ['(', '[', ')', ']'];

/// The lengths of its axes, if the cell is in brackets and holds several items. Lists of unequal
/// length count as one flat list.
pub fn shape(cell: &str) -> Option<Vec<usize>> {
    if !cell.starts_with(['(', '[']) || closing(cell) != Some(cell.len()) {
        return None;
    }
    // For each depth: the members of its open list, and those of the lists before.
    let (mut members, mut lengths) = ([0; DEEPEST], [None; DEEPEST]);
    let (mut depth, mut is_regular, decimal_commas) = (0usize, true, has_decimal_commas(cell));
    for piece in cell.split_inclusive(BRACKETS) {
        let found = split(piece, decimal_commas).count();
        members[depth.saturating_sub(1)] += found;
        if piece.ends_with(['(', '[']) {
            members[depth.saturating_sub(1)] += 1;
            *members.get_mut(depth)? = 0;
            depth += 1;
        } else {
            depth -= 1;
            is_regular &= *lengths[depth].get_or_insert(members[depth]) == members[depth];
        }
    }
    let (shape, count) = (Vec::from_iter(lengths.into_iter().flatten()), items(cell).count());
    is_regular &= shape.iter().try_fold(1usize, |all, &len| all.checked_mul(len)) == Some(count);
    // One number in brackets is an accountant's negative.
    (count > 1).then(|| if is_regular { shape } else { vec![count] })
}

/// The items, without their brackets.
pub fn items(cell: &str) -> impl Iterator<Item = &str> {
    split(cell, has_decimal_commas(cell))
}

fn split(text: &str, decimal_commas: bool) -> impl Iterator<Item = &str> {
    let is_gap = move |c: char| {
        c.is_ascii_whitespace()
            || c == ';'
            || BRACKETS.contains(&c)
            || (c == ',' && !decimal_commas)
    };
    text.split(is_gap).filter(|item| !item.is_empty())
}

/// Whether something else than its commas parts the items, as in `(1,5 2,5)`.
fn has_decimal_commas(cell: &str) -> bool {
    let inside = cell.trim_matches(|c| c == ' ' || BRACKETS.contains(&c));
    inside.contains([';', ' ']) && !inside.contains('.') && !inside.contains(", ")
}

/// The length of `text` up to the bracket that closes the one it starts with.
pub fn closing(text: &str) -> Option<usize> {
    let mut depth = 0i64;
    let is_closed = |byte: u8| {
        depth += i64::from(matches!(byte, b'(' | b'[')) - i64::from(matches!(byte, b')' | b']'));
        depth == 0
    };
    text.bytes().position(is_closed).map(|end| end + 1)
}

/// Names for the components of a vector or tensor of this length, in OpenFOAM's order.
pub fn components(len: usize) -> Option<&'static [&'static str]> {
    match len {
        3 => Some(&["x", "y", "z"]),
        6 => Some(&["xx", "xy", "xz", "yy", "yz", "zz"]),
        9 => Some(&["xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"]),
        _ => None,
    }
}
