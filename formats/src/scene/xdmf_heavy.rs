//! The HDF5 file beside an XDMF file: a data set for each step of an array, or one if it is constant.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Context, Result};
use rankfold_archive::Reader;
use rust_hdf5::{FillTime, H5File};

use super::array::Array;
use super::names::{beside, plain, spaced};
use super::steps::Steps;
use crate::error::usage;
use crate::layout::Region;
use crate::output::{OpenFile, Target, claim, datatype, write_bytes};
use crate::scalar::Number;

pub struct Heavy<'a> {
    reader: &'a Reader,
    steps: Steps,
    advance: &'a mut dyn FnMut(),
    name: String,
    taken: HashSet<String>,
    file: OpenFile,
    target: Target,
}

/// An array that has been written.
pub struct Item {
    /// Its element, up to the step.
    start: String,
    changes: bool,
}

impl Item {
    fn at(&self, step: u64) -> String {
        let own = if self.changes { format!("/{step}") } else { String::new() };
        format!("{}{own}</DataItem>", self.start)
    }
}

/// Writes the elements of a grid for one step.
pub type Elements<'a> = Box<dyn Fn(u64) -> String + 'a>;

pub fn holding<'a>(tag: &'static str, attributes: String, items: Vec<Item>) -> Elements<'a> {
    Box::new(move |step| {
        let items = String::from_iter(items.iter().map(|item| item.at(step)));
        format!("<{tag} {attributes}>{items}</{tag}>")
    })
}

impl<'a> Heavy<'a> {
    /// Its name keeps the ending of `xdmf`, since the solver's own file is likely to have the other.
    pub fn create(
        (xdmf, force): (&Path, bool),
        (reader, steps): (&'a Reader, Steps),
        advance: &'a mut dyn FnMut(),
    ) -> Result<Self> {
        let (name, path) = beside(xdmf, ".h5")?;
        if path.is_file() && Reader::is_archive(&path).unwrap_or(false) {
            return Err(usage(format!("{} is an archive; choose another name", path.display())));
        }
        let target = Target::create(&path, force)?;
        let file = H5File::options().no_locking().create(target.seekable()?.path());
        let file = OpenFile(Some(file.with_context(|| target.cannot_write())?));
        Ok(Self { reader, steps, advance, name, taken: HashSet::new(), file, target })
    }

    pub fn add(&mut self, array: &Array, shape: &[usize]) -> Result<Item> {
        self.add_steps(array, shape, |reader, steps, take| array.read(reader, steps, take))
    }

    /// As [`Heavy::add`], with the bytes that `read` gives for an array like this one.
    pub fn add_steps(
        &mut self,
        array: &Array,
        shape: &[usize],
        read: impl FnOnce(&Reader, Steps, &mut dyn FnMut(usize, &[u8]) -> Result<()>) -> Result<()>,
    ) -> Result<Item> {
        let number = array.number().context("XDMF holds no text")?;
        let file = self.file.0.as_ref().context("the file is closed")?;
        let own = plain(&array.name).replace('.', "_");
        let path = claim(&mut self.taken, if own.is_empty() { "unnamed".into() } else { own });
        let steps = if array.changes { self.steps } else { self.steps.only(0) };
        if array.changes {
            file.create_group(&path).with_context(|| self.target.cannot_write())?;
        }
        read(self.reader, steps, &mut |position, bytes| {
            let own = if array.changes {
                format!("{path}/{}", steps.get(position))
            } else {
                path.clone()
            };
            let builder = file.new_dataset::<u8>().datatype(datatype(number)).shape(shape);
            let write =
                |dataset| write_bytes(&dataset, &Region::whole(shape), number.size(), bytes);
            if array.is_decoded() {
                (self.advance)();
            }
            let created = builder.fill_time(FillTime::Never).create(&own);
            created.map_err(Into::into).and_then(write).with_context(|| self.target.cannot_write())
        })?;
        let start = format!(
            "<DataItem Dimensions=\"{}\" NumberType=\"{}\" Precision=\"{}\" Format=\"HDF\">{}:/{path}",
            spaced(shape),
            family(number),
            number.size(),
            self.name
        );
        Ok(Item { start, changes: array.changes })
    }

    pub fn commit(mut self) -> Result<()> {
        self.file.close().with_context(|| self.target.cannot_write())?;
        self.target.commit()
    }
}

fn family(number: Number) -> &'static str {
    match number {
        Number::I8 => "Char",
        Number::U8 => "UChar",
        // VTK's readers cut what is called unsigned to 32 bits.
        Number::I16 | Number::I32 | Number::I64 | Number::U64 => "Int",
        Number::U16 | Number::U32 => "UInt",
        _ => "Float",
    }
}
