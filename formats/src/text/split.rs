//! Cuts a line into cells.

use super::vector::closing;

/// In order of preference. A space stands for any run of white space.
pub const SEPARATORS: [char; 5] = [';', '\t', '|', ',', ' '];

/// The text of a comment line.
pub fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let is_comment = line.starts_with(['#', '%', '!']) || line.starts_with("//");
    (is_comment && !is_spreadsheet_error(line))
        .then(|| line.trim_start_matches(['#', '%', '!', '/']))
}

/// Whether the text begins with a cell like #DIV/0!, which only looks like a comment.
fn is_spreadsheet_error(text: &str) -> bool {
    let errors = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
    errors.iter().any(|error| text.starts_with(error))
}

/// Whether the line holds no cell with anything in it.
pub fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || c == '"' || SEPARATORS.contains(&c))
}

/// The line up to a comment at its end, and that comment.
pub fn cut_comment(line: &str) -> (&str, &str) {
    let starts_comment = |&at: &usize| {
        let is_numbering = line[at + 1..].starts_with(|c: char| c.is_ascii_digit());
        line[..at].ends_with([' ', '\t']) && !is_numbering && !is_spreadsheet_error(&line[at..])
    };
    let found = line.match_indices('#').map(|(at, _)| at).find(starts_comment);
    line.split_at(found.filter(|_| !line.contains('"')).unwrap_or(line.len()))
}

/// The cells of a line, trimmed and unquoted. Quotes and brackets hold a cell together.
pub fn cells(line: &str, separator: char) -> impl Iterator<Item = &str> + Clone {
    let (mut remaining, mut brackets_close) = (Some(line), true);
    let is_separator = move |byte: u8| match separator {
        ' ' => char::from(byte).is_whitespace() && byte.is_ascii(),
        _ => char::from(byte) == separator,
    };
    std::iter::from_fn(move || {
        let rest = (remaining.take()?)
            .trim_start_matches(|c: char| c.is_whitespace() && (c != separator || c == ' '));
        if separator == ' ' && rest.is_empty() {
            return None;
        }
        let mut end =
            rest.strip_prefix('"').and_then(|inside| inside.find('"')).map_or(0, |len| len + 2);
        while let Some(&byte) = rest.as_bytes().get(end).filter(|&&byte| !is_separator(byte)) {
            let mut len = 1;
            if matches!(byte, b'(' | b'[') && brackets_close {
                (brackets_close, len) = closing(&rest[end..]).map_or((false, 1), |len| (true, len));
            }
            end += len;
        }
        remaining = rest.get(end + 1..);
        let cell = rest[..end].trim_end();
        Some(cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).map_or(cell, str::trim))
    })
}

/// The number of cells up to the last that is not empty.
pub fn filled<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    cells.enumerate().filter(|(_, cell)| !cell.is_empty()).last().map_or(0, |(last, _)| last + 1)
}

/// Where each word of a line ends.
pub fn word_ends(line: &str) -> Vec<usize> {
    let bytes = line.as_bytes();
    let is_end = |&end: &usize| bytes[end - 1] != b' ' && bytes.get(end).is_none_or(|&b| b == b' ');
    (1..=bytes.len()).filter(is_end).collect()
}

/// Parts the fields of fixed width that end at `ends`. A minus sign or Fortran's stars can fill a
/// field, and then nothing stands between it and the one before.
pub fn parted(line: &str, ends: &[usize]) -> Option<String> {
    if !line.is_ascii() || ends.last() != Some(&line.trim_end().len()) {
        return None;
    }
    let starts = [0].into_iter().chain(ends.iter().copied());
    let fields =
        Vec::from_iter(starts.zip(ends).map(|(start, &end)| line[start..end].trim_start()));
    fields.iter().all(|field| !field.is_empty() && !field.contains(' ')).then(|| fields.join(" "))
}
