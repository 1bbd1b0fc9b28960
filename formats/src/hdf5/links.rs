//! Follows links and paths, from file to file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, bail};

use super::elsewhere::{self, OpenFiles, Piece};
use super::file::{File, Identity, Object};
use super::group::{self, Link, Target};
use super::header::Header;
use crate::bytes::Input;

/// The soft and external links that one path may pass, as in the HDF5 library. It ends their loops.
const MAX_HOPS: usize = 16;

/// The files and groups that have been reached from one file.
pub struct Links {
    pub root: Object,
    pub open_files: OpenFiles,
    files: HashMap<PathBuf, Rc<File>>,
    groups: HashMap<Identity, Option<Rc<[Link]>>>,
}

impl Links {
    pub fn open(path: &Path, input: &Input) -> Result<Self> {
        let file = Rc::new(File::open(path, input)?);
        let files = path.canonicalize().into_iter().map(|path| (path, file.clone())).collect();
        let (open_files, groups) = Default::default();
        Ok(Self { root: Object::root(file), open_files, files, groups })
    }

    /// The links by name, if the object is a group.
    pub fn members(&mut self, object: &Object) -> Result<Option<Rc<[Link]>>> {
        if let Some(known) = self.groups.get(&object.identity()) {
            return Ok(known.clone());
        }
        let space = &object.file.space;
        let links = group::links(space, &Header::read(space, object.address)?)?.map(Rc::from);
        self.groups.insert(object.identity(), links.clone());
        Ok(links)
    }

    /// The root of the file that `origin` calls `name`, if there is such a file.
    pub fn file(&mut self, origin: &Object, name: &str, prefix: &str) -> Result<Option<Object>> {
        let Some(path) = elsewhere::find(name, &origin.file.path, prefix) else {
            return Ok(None);
        };
        if !self.files.contains_key(&path) {
            let open = || {
                let whole = Piece { path: path.clone(), start: 0, len: path.metadata()?.len() };
                File::open(&path, &self.open_files.join(vec![whole])?)
            };
            let file = open().with_context(|| format!("in '{name}'"))?;
            self.files.insert(path.clone(), Rc::new(file));
        }
        Ok(Some(Object::root(self.files[&path].clone())))
    }

    /// What a link in `group` leads to, if anything.
    pub fn follow(&mut self, group: &Object, target: &Target) -> Result<Option<Object>> {
        self.follow_within(group, target, &mut { MAX_HOPS })
    }

    /// What lies at `path` from `group`, if anything.
    pub fn find(&mut self, group: &Object, path: &str) -> Result<Option<Object>> {
        self.find_within(group, path, &mut { MAX_HOPS })
    }

    fn follow_within(
        &mut self,
        group: &Object,
        target: &Target,
        hops: &mut usize,
    ) -> Result<Option<Object>> {
        let (start, path) = match target {
            Target::Hard(address) => return Ok(Some(group.at(*address))),
            Target::Soft(path) => (Some(group.clone()), path),
            Target::External { file, path } => {
                (self.file(group, file, elsewhere::LINK_PREFIX)?, path)
            }
            Target::UserDefined => bail!("user-defined HDF5 links are not supported"),
        };
        *hops = (hops.checked_sub(1))
            .with_context(|| format!("it loops, or is beyond the limit of {MAX_HOPS} links"))?;
        start.map_or(Ok(None), |start| self.find_within(&start, path, hops))
    }

    fn find_within(
        &mut self,
        group: &Object,
        path: &str,
        hops: &mut usize,
    ) -> Result<Option<Object>> {
        let mut here =
            if path.starts_with('/') { group.at(group.file.root) } else { group.clone() };
        for name in path.split('/').filter(|name| !["", "."].contains(name)) {
            let links = self.members(&here)?.unwrap_or_default();
            let Ok(place) = links.binary_search_by(|link| link.name.as_str().cmp(name)) else {
                return Ok(None);
            };
            match self.follow_within(&here, &links[place].target, hops)? {
                Some(next) => here = next,
                None => return Ok(None),
            }
        }
        Ok(Some(here))
    }
}
