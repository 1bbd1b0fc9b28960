//! Shows names from files so that they cannot steer a terminal or pass for other lines.

use std::fmt::{self, Display, Write};

/// The text on one line, with control characters and invisible formatting written as `\n` or
/// `\u001b`. These are JSON's escapes, so JSON on one line stays valid and means the same.
pub fn printable(text: impl Display) -> String {
    let mut shown = String::new();
    for character in text.to_string().chars() {
        match character {
            '\n' | '\r' | '\t' => shown.extend(character.escape_default()),
            _ if is_hidden(character) => {
                for unit in character.encode_utf16(&mut [0; 2]) {
                    let _ = write!(shown, "\\u{unit:04x}");
                }
            }
            _ => shown.push(character),
        }
    }
    shown
}

/// Controls, and what breaks lines, changes their direction or hides in them. The joiners, which
/// scripts and emoji need, do none of that.
fn is_hidden(character: char) -> bool {
    character.is_control()
        || matches!(character,
            '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}'
            | '\u{2060}'..='\u{206f}' | '\u{feff}' | '\u{fff9}'..='\u{fffb}'
            | '\u{e0000}'..='\u{e007f}')
}

/// The last cause of an error whose message goes on with one item a line. No other line break in
/// an error is meant as one.
#[derive(Debug, thiserror::Error)]
pub struct Listing(pub Vec<String>);

impl Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|item| write!(f, "\n  {}", printable(item)))
    }
}
