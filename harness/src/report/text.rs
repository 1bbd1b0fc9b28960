//! Keeps text, which may hold names from files, from acting as markup or as a formula.

use rankfold_formats::printable;

/// For an element or a quoted attribute.
pub fn html(text: &str) -> String {
    html_escape::encode_quoted_attribute(&printable(text)).into()
}

/// This is also read as it stands, so only what would open a tag or a link is changed.
pub fn markdown(text: &str) -> String {
    let shown = printable(text).replace("](", "]&#40;").replace("]:", "]&#58;");
    let opens_tag = |c: char| c.is_ascii_alphabetic() || "/!?".contains(c);
    let mut pieces = shown.split('<');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |all, piece| {
        all + if piece.starts_with(opens_tag) { "&lt;" } else { "<" } + piece
    })
}

pub fn markdown_cell(text: &str) -> String {
    markdown(text).replace('|', "&#124;")
}

/// Where the decimal mark is a comma, a spreadsheet starts a new cell at a semicolon too.
pub fn spreadsheet_cell(text: &str) -> String {
    let guard = |cell: &str| {
        let start = cell.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        if start.starts_with(['=', '+', '-', '@']) { format!("'{cell}") } else { cell.into() }
    };
    Vec::from_iter(printable(text).split(';').map(guard)).join(";")
}
