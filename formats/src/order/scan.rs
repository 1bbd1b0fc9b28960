//! Finds the numbers in a name, without yet deciding what their points and hyphens mean.

const MONTHS: [(&str, &str); 12] = [
    ("january", "01"),
    ("february", "02"),
    ("march", "03"),
    ("april", "04"),
    ("may", "05"),
    ("june", "06"),
    ("july", "07"),
    ("august", "08"),
    ("september", "09"),
    ("october", "10"),
    ("november", "11"),
    ("december", "12"),
];

/// What stands between the parts of a number, a date or a time of day.
const JOINERS: [char; 12] = ['.', '_', 'p', ',', '-', ':', '/', ' ', 'T', 'm', 'd', 'h'];

/// A run of digits, or the name of a month.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Numeral<'a> {
    /// What links it to the numeral before.
    pub joiner: Option<char>,
    /// What may be its sign: hyphens, `+`, `m` or `p`.
    pub sign: &'a str,
    pub digits: &'a str,
    /// Empty until the next numeral is found to be its fraction.
    pub fraction: &'a str,
    pub exponent: Option<i32>,
    pub is_month: bool,
}

/// Text, and the linked numerals after it, as in `u_` and `0_25`.
pub struct Chain<'a> {
    pub text: &'a str,
    pub numerals: Vec<Numeral<'a>>,
}

/// The parts of a name. The last has no numerals.
pub fn chains(name: &str) -> Vec<Chain<'_>> {
    let (mut chains, mut start, mut at) = (Vec::new(), 0, 0);
    while let Some(next) = name[at..].chars().next() {
        let Some((first, end)) = numeral(name, at, None) else {
            // Padding and rules of hyphens are passed at once, so that the scan stays linear.
            let rest = name[at..].trim_start_matches('-');
            at = (name.len() - rest.len()).max(at + next.len_utf8());
            continue;
        };
        let (text, mut numerals) = (unpadded(&name[start..at]), vec![first]);
        at = end;
        while let Some((next, end)) = linked(name, at) {
            numerals.push(next);
            at = end;
        }
        chains.push(Chain { text, numerals });
        start = at;
    }
    chains.push(Chain { text: &name[start..], numerals: Vec::new() });
    chains
}

/// Whether this text says that the number after it is a time.
pub fn labels_time(text: &str) -> bool {
    let text = text.trim_end_matches(['_', '-', '=', ' ', '.', '/']);
    let word = text.rsplit(|c: char| !c.is_alphabetic()).next().unwrap_or("");
    word == "t" || word.eq_ignore_ascii_case("time")
}

/// Whether a number after this text is part of a word, as in `run1`.
pub fn ends_in_word(text: &str) -> bool {
    text.ends_with(char::is_alphabetic) && !labels_time(text)
}

/// Without the blanks or underscores that pad a number to its width.
fn unpadded(text: &str) -> &str {
    let text = text.trim_end_matches(' ');
    &text[..text.len().min(text.trim_end_matches('_').len() + 1)]
}

fn linked(name: &str, at: usize) -> Option<(Numeral<'_>, usize)> {
    let joiner = name[at..].chars().next().filter(|c| JOINERS.contains(c));
    let unsigned = |(numeral, _): &(Numeral, usize)| numeral.sign.is_empty();
    let joined = joiner.and_then(|joiner| {
        let next = numeral(name, at + 1, Some(joiner));
        next.filter(|next| !joiner.is_alphabetic() || unsigned(next))
    });
    // 15jan2020 has no joiners.
    joined.or_else(|| numeral(name, at, Some('-')).filter(unsigned))
}

/// The numeral that starts at `at`, and its end.
fn numeral(name: &str, at: usize, joiner: Option<char>) -> Option<(Numeral<'_>, usize)> {
    let (before, rest) = name.split_at(at);
    let in_word = before.ends_with(char::is_alphabetic);
    if !in_word && let Some((digits, length)) = month(rest) {
        return Some((
            Numeral { joiner, digits, is_month: true, ..Numeral::default() },
            at + length,
        ));
    }
    let letter = ["minus", "neg", "m", "p"]
        .into_iter()
        .find(|sign| rest.strip_prefix(sign).is_some_and(|rest| !leading_digits(rest).is_empty()));
    let unsigned = match letter {
        Some(sign) if !before.ends_with(char::is_alphanumeric) || labels_time(before) => {
            &rest[sign.len()..]
        }
        _ => rest.strip_prefix('+').unwrap_or_else(|| rest.trim_start_matches('-')),
    };
    let (sign, digits) = (&rest[..rest.len() - unsigned.len()], leading_digits(unsigned));
    // Fortran leaves out the zero of 0.5.
    let bare_fraction = joiner.is_none()
        && (before.ends_with(['_', '=']) || sign == "-")
        && unsigned.strip_prefix('.').is_some_and(|rest| !leading_digits(rest).is_empty());
    if digits.is_empty() && !bare_fraction {
        return None;
    }
    let glued = joiner.is_none() && ends_in_word(before);
    let power = exponent(&unsigned[digits.len()..], joiner == Some('.'), glued);
    let end = at + sign.len() + digits.len() + power.map_or(0, |(_, length)| length);
    let exponent = power.map(|(exponent, _)| exponent);
    Some((Numeral { joiner, sign, digits, exponent, ..Numeral::default() }, end))
}

/// The exponent at the start of `text`, and its length. Neither `run2d-10` nor `r1e2` has one.
fn exponent(text: &str, after_point: bool, in_word: bool) -> Option<(i32, usize)> {
    let marked = text.strip_prefix('.').unwrap_or(text);
    let fortran = marked.strip_prefix(['d', 'D']).filter(|_| after_point);
    let signed = marked.strip_prefix(['e', 'E']).or(fortran)?;
    let unsigned = signed.strip_prefix(['-', '+', 'm', 'p']).unwrap_or(signed);
    let (digits, has_sign) = (leading_digits(unsigned), unsigned.len() < signed.len());
    let needs_sign = in_word || fortran.is_some() || marked.len() < text.len();
    if digits.len() > 3 || (needs_sign && !has_sign) {
        return None;
    }
    let size: i32 = digits.parse().ok()?;
    let length = text.len() - unsigned.len() + digits.len();
    Some((if signed.starts_with(['-', 'm']) { -size } else { size }, length))
}

/// The number of the month whose name starts `text`, and the length of that name.
pub fn month(text: &str) -> Option<(&'static str, usize)> {
    let word = text.split(|c: char| !c.is_alphabetic()).next()?;
    let is_it = |name: &str| {
        [name, &name[..3]].iter().any(|name| word.eq_ignore_ascii_case(name))
            || (name == "september" && word.eq_ignore_ascii_case("sept"))
    };
    MONTHS.iter().find(|(name, _)| is_it(name)).map(|&(_, number)| (number, word.len()))
}

fn leading_digits(text: &str) -> &str {
    &text[..text.bytes().take_while(u8::is_ascii_digit).count()]
}
