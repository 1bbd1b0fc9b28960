//! What a file holds, in the terms that all formats share.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Context, Result, bail, ensure};
use rankfold_archive::metadata::{Attributes, Data};
use rankfold_archive::{Variable, names_time};

use crate::bytes::Bytes;
use crate::layout::{Linear, Region, Slab, copy, strides};
use crate::scalar::{Number, Scalar};

/// The most values in an array, so that no offset in bytes can overflow.
const MAX_VALUES: u64 = 1 << 56;

/// The parts of a time in FVCOM, CAM and IOAPI.
const TIME_PARTS: [&str; 4] = ["Itime", "Itime2", "datesec", "TFLAG"];

/// The most strings that are read as the labels of an axis.
pub const MAX_LABELS: usize = 1 << 20;

/// The name of the array in a file that gives none.
pub const UNNAMED: &str = "data";

/// How the name of an axis begins that only netCDF needs a name for. Its length is in the rest.
pub const UNNAMED_AXIS: &str = "phony_dim_";

/// The arrays of one file.
#[derive(Default)]
pub struct Catalog {
    pub format: &'static str,
    pub arrays: Vec<Array>,
    pub attributes: Attributes,
    /// Those attributes of the file and its groups that no archive can hold.
    pub lost_attributes: Vec<String>,
    /// The names and lengths of those dimensions that the file declares apart from any array.
    pub dimensions: Vec<(String, usize)>,
    pub unlimited: Vec<String>,
    /// What the user should know about how the file was understood.
    pub notes: Vec<String>,
    /// Whether every array that is not secondary is a field, so that none need be guessed.
    pub tells_fields: bool,
    /// The places in `arrays`, from [`Catalog::index`] on.
    by_name: HashMap<String, usize>,
    by_leaf: HashMap<String, Vec<usize>>,
    /// The last parts of the names that may be of times.
    timelike: BTreeSet<String>,
}

pub struct Array {
    pub name: String,
    /// As numpy, h5py or MATLAB would show it.
    pub shape: Vec<usize>,
    /// One name an axis, or none at all.
    pub dimensions: Vec<String>,
    pub attributes: Attributes,
    pub content: Content,
    /// For strings, the name and the length of a last axis along which the file spelt them.
    pub characters: Option<(String, usize)>,
    /// Other names that `--var` may use.
    pub aliases: Vec<String>,
    /// Whether it is taken only when asked for by name.
    pub secondary: bool,
    /// Attributes that no archive can hold, such as references and records.
    pub lost_attributes: Vec<String>,
}

pub enum Content {
    Numbers(Stored),
    /// Strings, which can label an axis.
    Labels(Data),
    /// What it is instead, to complete "it is ...".
    Unsupported(String),
}

type Opener = Box<dyn Fn() -> Result<Box<dyn Slab>> + Send + Sync>;

/// Real numbers in a file.
pub struct Stored {
    pub scalar: Scalar,
    /// The type that the values stand for. MATLAB stores doubles in smaller types where it can.
    pub number: Number,
    /// Whether the first axis is the fastest.
    pub column_major: bool,
    /// What the format puts where nothing was written, unless an attribute says otherwise.
    pub default_fill: Option<f64>,
    /// Whether the type says that the numbers name classes, as a boolean or an enumeration does.
    pub categorical: bool,
    pub open: Opener,
}

impl Stored {
    pub fn new(
        scalar: Scalar,
        column_major: bool,
        open: impl Fn() -> Result<Box<dyn Slab>> + Send + Sync + 'static,
    ) -> Self {
        Self {
            scalar,
            number: scalar.number,
            column_major,
            default_fill: None,
            categorical: false,
            open: Box::new(open),
        }
    }

    /// An array that lies in one piece from `offset` on.
    pub fn contiguous(
        (bytes, offset): (Bytes, u64),
        scalar: Scalar,
        shape: &[usize],
        column_major: bool,
    ) -> Self {
        let shape = storage_order(shape, column_major);
        Self::new(scalar, column_major, move || {
            Ok(Box::new(Linear::new(bytes.clone(), offset, scalar.size(), &shape)))
        })
    }
}

impl Content {
    pub fn complex() -> Self {
        Self::Unsupported("complex; save its real and imaginary parts as two arrays".into())
    }

    pub fn structured() -> Self {
        Self::Unsupported("structured; save the member to compress as a plain array".into())
    }

    pub fn text() -> Self {
        Self::Unsupported("text, not numbers".into())
    }
}

impl Catalog {
    pub fn new(format: &'static str, arrays: Vec<Array>) -> Self {
        Self { format, arrays, ..Self::default() }
    }

    /// Lets arrays be looked up, once a format has listed them all. There may be thousands.
    pub fn index(&mut self) {
        for (at, array) in self.arrays.iter().enumerate() {
            self.by_name.entry(array.name.clone()).or_insert(at);
            self.by_leaf.entry(leaf(&array.name).to_owned()).or_default().push(at);
            let name = leaf(&array.name);
            if names_time(name) || array.counts_from_a_date() || TIME_PARTS.contains(&name) {
                self.timelike.insert(name.to_owned());
            }
        }
    }

    pub fn get(&self, name: &str) -> Option<&Array> {
        self.by_name.get(name).map(|&at| &self.arrays[at])
    }

    /// The names, without groups, of the arrays that may hold times.
    pub fn timelike(&self) -> impl Iterator<Item = &str> {
        self.timelike.iter().map(String::as_str)
    }

    /// The arrays of this name in any group.
    pub fn in_any_group(&self, name: &str) -> impl Iterator<Item = &Array> {
        self.by_leaf.get(name).into_iter().flatten().map(|&at| &self.arrays[at])
    }
}

impl Array {
    pub fn new(name: impl Into<String>, shape: Vec<usize>, content: Content) -> Self {
        Self {
            name: name.into(),
            shape,
            dimensions: Vec::new(),
            attributes: Attributes::new(),
            content,
            characters: None,
            aliases: Vec::new(),
            secondary: false,
            lost_attributes: Vec::new(),
        }
    }

    pub fn volume(&self) -> usize {
        (self.shape.iter()).fold(1, |volume, &len| volume.saturating_mul(len))
    }

    /// How many axes are longer than 1.
    pub fn long_axes(&self) -> usize {
        self.shape.iter().filter(|&&len| len > 1).count()
    }

    pub fn text_attribute(&self, name: &str) -> Option<&str> {
        self.attributes.get(name)?.text()
    }

    pub fn counts_from_a_date(&self) -> bool {
        self.text_attribute("units").is_some_and(|units| units.contains(" since "))
    }

    /// The numbers, or the reason why this array cannot be compressed.
    pub fn stored(&self) -> Result<&Stored> {
        match &self.content {
            Content::Numbers(stored) => Ok(stored),
            Content::Labels(_) => bail!("'{}' is text, not numbers", self.name),
            Content::Unsupported(what) => bail!("'{}' is {what}", self.name),
        }
    }

    /// All values of a small array, in row-major order.
    pub fn values(&self) -> Result<Data> {
        if let Content::Labels(labels) = &self.content {
            return Ok(labels.clone());
        }
        Ok(self.stored()?.scalar.data(&self.raw()?))
    }

    /// The stored bytes of a small array, in row-major order.
    pub fn raw(&self) -> Result<Vec<u8>> {
        let stored = self.stored()?;
        let size = stored.scalar.size();
        let shape = storage_order(&self.shape, stored.column_major);
        let mut raw = vec![0; self.volume() * size];
        if !raw.is_empty() {
            (stored.open)()?.read(&Region::whole(&shape), &mut raw)?;
        }
        if stored.column_major && !raw.is_empty() {
            let from = (&raw.clone()[..], &storage_order(&strides(&shape), true)[..]);
            copy(size, &self.shape, from, (&mut raw, &strides(&self.shape)));
        }
        Ok(raw)
    }
}

/// A name without its groups.
pub fn leaf(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

/// The groups above a name, outermost first, each with its slash.
pub fn groups(name: &str) -> impl DoubleEndedIterator<Item = &str> {
    name.match_indices('/').map(|(end, _)| &name[..=end])
}

/// The name of an axis that has none but its place.
pub fn numbered(axis: usize) -> String {
    format!("dim_{axis}")
}

pub fn is_numbered(dimension: &str) -> bool {
    dimension.strip_prefix("dim_").is_some_and(|axis| axis.parse::<usize>().is_ok())
}

/// The axes from slowest to fastest.
pub fn storage_order(axes: &[usize], column_major: bool) -> Vec<usize> {
    let mut axes = axes.to_vec();
    if column_major {
        axes.reverse();
    }
    axes
}

/// The bytes in an array of this shape, unless they are beyond the limit.
pub fn byte_count(shape: &[usize], size: usize) -> Result<u64> {
    let values = (shape.iter())
        .try_fold(1u64, |values, &len| values.checked_mul(len.max(1) as u64))
        .filter(|&values| values <= MAX_VALUES)
        .with_context(|| format!("the shape {} is beyond the limit of 2^56 values", show(shape)))?;
    Ok(if shape.contains(&0) { 0 } else { values * size as u64 })
}

/// Refuses a snapshot's shape that no archive can hold.
pub fn check_grid(grid: &[usize]) -> Result<()> {
    ensure!(
        grid.len() <= Variable::MAX_GRID_AXES,
        "a snapshot has {} axes, beyond the limit of {}",
        grid.len(),
        Variable::MAX_GRID_AXES
    );
    ensure!(
        byte_count(grid, 1)? <= Variable::MAX_POINTS,
        "a snapshot of {} is beyond the limit of {} values",
        show(grid),
        Variable::MAX_POINTS
    );
    Ok(())
}

/// Stored text up to its first NUL. What is not UTF-8 is taken as Latin-1.
pub fn trimmed_text(bytes: &[u8]) -> String {
    let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect(), str::to_owned)
}

/// A shape as it reads in messages.
pub fn show(shape: &[usize]) -> String {
    if shape.is_empty() {
        return "scalar".into();
    }
    let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
    lengths.join(" x ")
}
