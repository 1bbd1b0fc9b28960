//! One HDF5 file: its objects, and the heaps that they share.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, ensure};

use super::header::{CACHE_IMAGE, DRIVER, Header, SHARED, SHARED_TABLE};
use super::internals::{self, FractalHeap, Shared, Superblock};
use super::space::{DAMAGED, Space};
use crate::bytes::Input;

/// Strings that are read together lie in a few collections of the heap.
const HEAP_CACHE_BYTES: usize = 1 << 24;

pub struct File {
    pub path: PathBuf,
    pub space: Space,
    pub root: u64,
    extension: Header,
    shared_heaps: RefCell<HashMap<u8, FractalHeap>>,
    collections: RefCell<HashMap<u64, HashMap<u64, Vec<u8>>>>,
    collected_bytes: Cell<usize>,
}

impl File {
    pub fn open(path: &Path, input: &Input) -> Result<Self> {
        let Superblock { space, len, root, extension, driver } = internals::superblock(input)?;
        let whole = space.locate(0, len);
        let extension = match extension.map(|address| Header::read(&space, address)) {
            Some(Err(error)) => return Err(whole.err().unwrap_or(error)),
            Some(Ok(header)) => header,
            None => Header(Vec::new()),
        };
        let driver = (driver.and_then(|address| space.read(address.saturating_add(8), 8).ok()))
            .or_else(|| Some(extension.get(DRIVER)?.get(1..9)?.to_vec()))
            .unwrap_or_default();
        ensure!(
            driver != b"NCSAmult" && (driver != b"NCSAfami" || whole.is_ok()),
            "HDF5 that the family, multi or split driver spreads over several files is not \
             supported; h5repack joins them"
        );
        whole?;
        ensure!(
            extension.get(CACHE_IMAGE).is_none(),
            "HDF5's metadata cache images are not supported; `h5clear -m` removes one"
        );
        Ok(Self {
            path: path.to_owned(),
            space,
            root,
            extension,
            shared_heaps: RefCell::default(),
            collections: RefCell::default(),
            collected_bytes: Cell::new(0),
        })
    }

    /// The message of this kind that `pointer` stands for, such as a named type.
    pub fn shared(&self, kind: u8, pointer: &[u8]) -> Result<Vec<u8>> {
        match internals::shared(&self.space, pointer)? {
            Shared::InHeap(id) => self.in_shared_heap(kind, &id),
            Shared::InHeader(address) => {
                let mut messages = Header::read(&self.space, address)?.0.into_iter();
                let found = messages.find(|found| found.kind == kind && found.flags & SHARED == 0);
                Ok(found.context(DAMAGED)?.data)
            }
        }
    }

    pub fn in_shared_heap(&self, kind: u8, id: &[u8]) -> Result<Vec<u8>> {
        match self.shared_heaps.borrow_mut().entry(kind) {
            Entry::Occupied(heap) => heap.get().get(&self.space, id),
            Entry::Vacant(place) => {
                let table = self.extension.get(SHARED_TABLE).context(DAMAGED)?;
                let address = internals::shared_heap(&self.space, table, kind)?;
                place.insert(FractalHeap::read(&self.space, address)?).get(&self.space, id)
            }
        }
    }

    pub fn in_global_heap(&self, collection: u64, index: u64) -> Result<Vec<u8>> {
        let mut collections = self.collections.borrow_mut();
        if !collections.contains_key(&collection) {
            if self.collected_bytes.get() > HEAP_CACHE_BYTES {
                collections.clear();
                self.collected_bytes.set(0);
            }
            let objects = internals::global_heap(&self.space, collection)?;
            let bytes: usize = objects.values().map(Vec::len).sum();
            self.collected_bytes.set(self.collected_bytes.get() + bytes);
            collections.insert(collection, objects);
        }
        collections[&collection].get(&index).cloned().context(DAMAGED)
    }

    /// The content of a value of variable length, whose items have `size` bytes.
    pub fn sequence(&self, value: &[u8], size: usize) -> Result<Vec<u8>> {
        let mut fields = self.space.fields(value);
        let (len, collection) = (fields.size(4)?.saturating_mul(size), fields.address()?);
        if len == 0 {
            return Ok(Vec::new());
        }
        let bytes = self.in_global_heap(collection.context(DAMAGED)?, fields.number(4)?)?;
        Ok(bytes.get(..len).context(DAMAGED)?.to_vec())
    }
}

/// A group, a dataset or a named type.
#[derive(Clone)]
pub struct Object {
    pub file: Rc<File>,
    pub address: u64,
}

/// What is equal under all names of an object, while its file is open.
pub type Identity = (*const File, u64);

impl Object {
    pub fn root(file: Rc<File>) -> Self {
        Self { address: file.root, file }
    }

    /// Another object of the same file.
    pub fn at(&self, address: u64) -> Self {
        Self { file: self.file.clone(), address }
    }

    pub fn identity(&self) -> Identity {
        (Rc::as_ptr(&self.file), self.address)
    }

    /// The header, with the content of shared messages in place.
    pub fn header(&self) -> Result<Header> {
        let mut header = Header::read(&self.file.space, self.address)?;
        for message in header.0.iter_mut().filter(|message| message.flags & SHARED != 0) {
            message.data = self.file.shared(message.kind, &message.data)?;
        }
        Ok(header)
    }
}
