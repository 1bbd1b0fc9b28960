//! Builds the tree of a document.

use std::io::{BufRead, BufReader, Read};
use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::element::Element;

/// No solver nests deeper, and a tree is dropped by recursion.
const MOST_DEPTH: usize = 64;
/// A list of a million steps fits, and the tree stays under a GiB.
const MOST_ELEMENTS: usize = 1 << 21;
/// Each attribute is compared with the others, and looked up by a search.
const MOST_ATTRIBUTES: usize = 256;

pub struct Document {
    pub root: Element,
    /// Where the content of the last element begins, if reading stopped there.
    pub rest: Option<u64>,
}

/// Reads the document, up to the start tag of an element called `last`, which may hold any bytes.
pub fn parse(file: impl Read, last: Option<&str>) -> Result<Document> {
    let mut reader = Reader::from_reader(BufReader::with_capacity(1 << 16, file));
    let (mut open, mut buffer, mut count) = (Vec::<Element>::new(), Vec::new(), 0);
    loop {
        let text = skip_text(&mut reader)?;
        if let Some(parent) = open.last_mut() {
            parent.text.extend(text);
        }
        buffer.clear();
        let start = reader.buffer_position();
        let damaged = || format!("its XML is cut short or damaged at byte {start}");
        let event = reader.read_event_into(&mut buffer).map_err(flatten).with_context(damaged)?;
        let (mut closed, mut rest) = (0, None);
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                count += 1;
                ensure!(
                    open.len() < MOST_DEPTH && count <= MOST_ELEMENTS,
                    "its XML is beyond the limit of {MOST_ELEMENTS} elements, {MOST_DEPTH} deep"
                );
                let element = element(tag).with_context(damaged)?;
                if matches!(event, Event::Empty(_)) {
                    closed = 1;
                } else if last == Some(&element.name) {
                    (closed, rest) = (open.len() + 1, Some(reader.buffer_position()));
                }
                open.push(element);
            }
            Event::End(_) => closed = 1,
            Event::CData(_) => {
                let inner = start + "<![CDATA[".len() as u64..reader.buffer_position() - 3;
                open.last_mut().with_context(damaged)?.text.push(inner);
            }
            Event::Eof => match open.last() {
                Some(element) => bail!("the file is cut short: it ends within <{}>", element.name),
                None => bail!("the file is cut short: its XML has no element"),
            },
            _ => {}
        }
        for _ in 0..closed {
            let element = open.pop().with_context(damaged)?;
            match open.last_mut() {
                Some(parent) => parent.children.push(element),
                None => return Ok(Document { root: element, rest }),
            }
        }
    }
}

/// Its errors repeat their sources.
fn flatten(error: impl std::fmt::Display) -> anyhow::Error {
    anyhow::anyhow!("{:.200}", error.to_string())
}

fn element(tag: &BytesStart<'_>) -> Result<Element> {
    let name = tag.local_name().into_inner().to_owned();
    let mut element = Element { name, ..Element::default() };
    for attribute in tag.attributes() {
        ensure!(element.attributes.len() < MOST_ATTRIBUTES, "over {MOST_ATTRIBUTES} attributes");
        let attribute = attribute.map_err(flatten)?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).ok();
        let key = attribute.key.into_inner().to_owned();
        let value = value.with_context(|| format!("'{key:.80}' has an entity or a stray &"))?;
        element.attributes.push((key, value.into_owned()));
    }
    Ok(element)
}

/// Goes on to the next tag, and tells where the text before it lay, unless that is blank.
fn skip_text(reader: &mut Reader<impl BufRead>) -> Result<Option<Range<u64>>> {
    let mut stream = reader.stream();
    let (start, mut is_blank) = (stream.offset(), true);
    loop {
        let ahead = stream.fill_buf()?;
        // The first search is much the faster, and most buffers of a long text hold no tag.
        let tag = ahead.contains(&b'<').then(|| ahead.iter().position(|&byte| byte == b'<'));
        let len = tag.flatten().unwrap_or(ahead.len());
        if len == 0 {
            return Ok((!is_blank).then(|| start..stream.offset()));
        }
        is_blank = is_blank && ahead[..len].trim_ascii_start().is_empty();
        stream.consume(len);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn failure(text: &str) -> String {
        format!("{:#}", parse(text.as_bytes(), None).err().unwrap())
    }

    #[test]
    fn texts_are_located_and_reading_stops_at_the_last_element() {
        let text = "\u{feff}<?xml version='1.0'?>\n<!DOCTYPE a SYSTEM 'a.dtd' []>\
            <n:a k='1 &lt; &#50;'> <b/>one<!-- < -->two <![CDATA[<3]]><raw>_<<\0";
        let Document { root, rest } = parse(text.as_bytes(), Some("raw")).unwrap();
        assert_eq!((root.name.as_str(), root.attribute("k")), ("a", Some("1 < 2")));
        let runs = root.text.iter().map(|run| &text[run.start as usize..run.end as usize]);
        assert_eq!(Vec::from_iter(runs), ["one", "two ", "<3"]);
        assert_eq!((root.children.len(), &text[rest.unwrap() as usize..]), (2, "_<<\0"));
    }

    #[test]
    fn entities_cuts_and_depth_are_refused() {
        assert!(failure("<!DOCTYPE a [<!ENTITY e 'x'>]><a k='&e;'/>").contains("entity"));
        assert!(failure("<a><b>1 2").contains("ends within <b>"));
        assert!(failure("<a></b>").contains("damaged at byte 3"));
        assert!(failure(&"<a>".repeat(100)).contains("64 deep"));
    }
}
