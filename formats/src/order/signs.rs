//! Decides whether the hyphen of `run-2` and the letter of `m0.5` are signs.

use super::scan::{Numeral, labels_time};
use super::value::{Value, varies};

const AS_SIGNS: &str = "the mark before each number is read as a minus sign, but could be a \
                        separator";
const AS_SEPARATORS: &str = "the mark before each number is read as a separator, but could be a \
                             minus sign";
const AS_ONE_SERIES: &str = "the letter before a number is read as its sign, but could mark a \
                             second series";

/// The sign that makes these numerals negative, if any does, and a doubt. `text` precedes them.
pub fn minus<'a>(text: &str, column: &[Numeral<'a>]) -> (Option<&'a str>, Option<&'static str>) {
    let signs = column.iter().map(|numeral| numeral.sign);
    let marks = signs.clone().filter(|sign| !matches!(*sign, "" | "+" | "p"));
    let Some(mark) = marks.max_by_key(|mark| mark.len()) else { return (None, None) };
    let (timed, is_hyphen) = (labels_time(text), mark.starts_with('-'));
    let fractional = column.iter().any(|numeral| !numeral.fraction.is_empty());
    let has_zero = column.iter().any(|numeral| Value::new(numeral, false).is_zero());
    if varies(signs) {
        let sure = mark != "m" || timed || fractional;
        return (Some(mark), (!sure).then_some(AS_ONE_SERIES));
    }
    // Nobody counts down to minus zero.
    if has_zero || !varies(column.iter()) {
        return (None, None);
    }
    let padded = column.iter().any(|n| n.digits.len() > 1 && n.digits.starts_with('0'));
    let after_separator = text.is_empty() || text.ends_with(['_', '=', '/', ' ', '(', '[']);
    if mark.len() > 1 || (is_hyphen && after_separator) || (!is_hyphen && timed) {
        (Some(mark), None)
    } else if timed && !padded && text.contains('_') && !text.ends_with("time") {
        (Some(mark), Some(AS_SIGNS))
    } else {
        let could_be = if is_hyphen { timed && !padded } else { fractional };
        (None, could_be.then_some(AS_SEPARATORS))
    }
}
