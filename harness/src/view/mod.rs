//! One web page that shows an archive.
//!
//! `plan` chooses what fits on the page, `slices` says which values make each picture, `frames`
//! packs them, `errors` studies the difference from the original, and `page/` draws it all.

mod assemble;
mod axis;
mod cells;
mod clock;
mod errors;
mod facts;
mod frames;
mod html;
mod layout;
mod numbers;
mod plan;
mod prefix;
mod sample;
mod slices;
mod subject;
mod text;

pub use assemble::{Request, page};
