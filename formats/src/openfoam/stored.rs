//! How an archive describes a case. `docs/openfoam.md` has the layout.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use anyhow::{Context, Result};
use rankfold_archive::metadata::{Attributes, Data, IntegerType};
use rankfold_archive::{Dataset, KeptFile, Reader};

use super::file::Store;
use super::findings::Patches;
use super::place::Layout;

/// How the names of kept files begin. The rest is the path in the case.
pub const FILE: &str = "case/";
pub const TEMPLATE: &str = "template/";
pub const LINK: &str = "link/";
pub const FOLDER: &str = "folder/";
pub const EXECUTABLE: &str = "executable/";

/// Attributes of a variable.
pub const CLASS: &str = "openfoam_class";
pub const LAYOUT: &str = "openfoam_layout";
pub const MESH_FOLDER: &str = "openfoam_mesh";
pub const MESH_CHECKSUM: &str = "openfoam_mesh_checksum";
/// Present if the processors' cells are in the order of the whole mesh.
pub const ORDER: &str = "openfoam_order";
const PATCHES: [&str; 3] = ["patch_processors", "patch_names", "patch_lengths"];

/// How the name of a variable with a field's patch values ends.
pub const OF_PATCHES: &str = "@patches";

pub fn text<'a>(attributes: &'a Attributes, key: &str) -> Option<&'a str> {
    attributes.get(key)?.text()
}

/// Whether the dataset is that of an OpenFOAM case.
pub fn is_case(dataset: &Dataset) -> bool {
    dataset.metadata.fields.values().any(|field| field.attributes.contains_key(CLASS))
}

pub fn write_patches(patches: &Patches, attributes: &mut Attributes) {
    let integers = |all: Vec<i128>| Data::Integers(IntegerType::I64, all);
    let columns = [
        integers(patches.keys().map(|(piece, _)| *piece as i128).collect()),
        Data::Strings(patches.keys().map(|(_, name)| name.clone()).collect()),
        integers(patches.values().map(|&len| len as i128).collect()),
    ];
    attributes.extend(PATCHES.map(String::from).into_iter().zip(columns));
}

pub fn read_patches(attributes: &Attributes) -> Option<Patches> {
    let [pieces, names, lengths] = PATCHES.map(|key| attributes.get(key));
    let Data::Strings(names) = names? else { return None };
    let rows = pieces?.numbers()?.into_iter().zip(names).zip(lengths?.numbers()?);
    Some(
        rows.map(|((piece, name), len)| ((piece as usize, name.clone()), len as u32 as usize))
            .collect(),
    )
}

/// The files of a case that an archive keeps as they were.
pub struct Archived<'a> {
    reader: &'a Reader,
    files: BTreeMap<String, KeptFile>,
}

impl<'a> Archived<'a> {
    pub fn of(reader: &'a Reader) -> Result<Self> {
        let by_path = |file: KeptFile| Some((file.name.strip_prefix(FILE)?.to_owned(), file));
        Ok(Self { reader, files: reader.files()?.into_iter().filter_map(by_path).collect() })
    }

    /// The layout of a variable with these attributes, and the folder of its mesh.
    pub fn site<'b>(&self, attributes: &'b Attributes) -> Result<(Layout, &'b str)> {
        let both = text(attributes, LAYOUT).zip(text(attributes, MESH_FOLDER));
        let (layout, folder) = both.context("the archive does not say where the mesh is")?;
        Ok((Layout::find(layout, self.files.keys())?, folder))
    }
}

impl Store for Archived<'_> {
    fn has(&self, path: &str) -> bool {
        self.files.contains_key(path)
    }

    fn open(&self, path: &str) -> Result<Box<dyn Read>> {
        let mut bytes = Vec::new();
        self.reader.copy_file(self.files.get(path).context("it is not kept")?, &mut bytes)?;
        Ok(Box::new(Cursor::new(bytes)))
    }

    fn label(&self, path: &str) -> String {
        format!("{path} in the archive")
    }
}
