//! The file itself: the page's code, its description in JSON, and its arrays in base64.

use std::collections::HashMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use serde_json::Value;

use super::text;

/// In the order in which they use one another.
const SCRIPTS: [&str; 11] = [
    include_str!("page/elements.js"),
    include_str!("page/format.js"),
    include_str!("page/data.js"),
    include_str!("page/colours.js"),
    include_str!("page/axes.js"),
    include_str!("page/chart.js"),
    include_str!("page/raster.js"),
    include_str!("page/pictures.js"),
    include_str!("page/errors.js"),
    include_str!("page/overview.js"),
    include_str!("page/controls.js"),
];

/// What an array costs beside its contents: its element, and its number in the description.
pub const ARRAY_OVERHEAD: usize = 64;

/// The bytes of the page that so many bytes of an array take.
pub fn encoded(bytes: usize) -> usize {
    bytes.div_ceil(3).saturating_mul(4)
}

/// JSON that cannot end the element that holds it.
pub fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default().replace('<', "\\u003c")
}

/// A page in the making.
#[derive(Default)]
pub struct Page {
    /// The number of each distinct array.
    arrays: HashMap<Vec<u8>, usize>,
    variables: Vec<String>,
    bytes: usize,
}

impl Page {
    /// Adds an array of little-endian numbers, unless the page has it, and returns its number.
    pub fn array<const N: usize>(&mut self, numbers: impl IntoIterator<Item = [u8; N]>) -> usize {
        let next = self.arrays.len();
        *self.arrays.entry(numbers.into_iter().flatten().collect()).or_insert_with_key(|bytes| {
            self.bytes += encoded(bytes.len()) + ARRAY_OVERHEAD;
            next
        })
    }

    /// Adds a variable and its arrays, or neither if all variables would then exceed `limit`.
    pub fn add_variable(&mut self, limit: usize, describe: impl FnOnce(&mut Self) -> Value) {
        let (arrays, bytes) = (self.arrays.len(), self.bytes);
        let description = json(&describe(self));
        self.bytes += description.len() + 1;
        if self.bytes <= limit {
            self.variables.push(description);
        } else {
            self.arrays.retain(|_, number| *number < arrays);
            self.bytes = bytes;
        }
    }

    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    pub fn finish(self, title: &str, overview: Value) -> String {
        let mut html = format!(
            include_str!("page/index.html"),
            title = html_escape::encode_text(&text::name(title)),
            style = include_str!("page/style.css"),
            archive = json(&overview),
            variables = self.variables.join(","),
        );
        let mut arrays = Vec::from_iter(self.arrays);
        arrays.sort_by_key(|(_, number)| *number);
        for (bytes, number) in arrays {
            html += &format!("<script type=\"text/plain\" id=\"array-{number}\">");
            BASE64_STANDARD.encode_string(bytes, &mut html);
            html += "</script>\n";
        }
        html + "<script>\n\"use strict\";\n" + &SCRIPTS.join("\n") + "</script>\n</body>\n</html>\n"
    }
}
