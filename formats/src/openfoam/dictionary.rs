//! Passes over the entries of a dictionary.

use anyhow::{Result, bail};

use super::lexer::{CUT, Lexer, Token};
use super::list::{self, Encoding, Item};

/// The next keyword, or none where a dictionary ends: at `closing`, or without one, with the file.
pub fn keyword(lexer: &mut Lexer, closing: Option<u8>) -> Result<Option<String>> {
    loop {
        match lexer.token()? {
            // A directive has no semicolon.
            Token::Word(word) if word.starts_with('#') => _ = lexer.skip_past(b"\n")?,
            Token::Word(word) | Token::Text(word) => return Ok(Some(word)),
            Token::Mark(b';') => {}
            Token::Mark(mark) if Some(mark) == closing => return Ok(None),
            Token::End if closing.is_none() => return Ok(None),
            Token::End => bail!(CUT),
            Token::Mark(_) => bail!("a keyword is expected at byte {}", lexer.offset() - 1),
        }
    }
}

/// The words and strings of a short entry, up to its semicolon.
pub fn words(lexer: &mut Lexer) -> Result<Vec<String>> {
    let mut words = Vec::new();
    loop {
        match lexer.token()? {
            Token::Word(word) | Token::Text(word) => words.push(word),
            Token::Mark(b';') => return Ok(words),
            Token::Mark(_) => {}
            Token::End => bail!(CUT),
        }
    }
}

/// Passes what follows a keyword: a dictionary, or all up to a semicolon.
pub fn skip_value(lexer: &mut Lexer, encoding: Encoding) -> Result<()> {
    let (is_dictionary, mut depth) = (lexer.peek()? == Some(b'{'), 0usize);
    loop {
        match lexer.token()? {
            Token::Mark(b';') if depth == 0 => return Ok(()),
            Token::Mark(b'(' | b'{' | b'[') => depth += 1,
            Token::Mark(b'}') if depth == 1 && is_dictionary => return Ok(()),
            Token::Mark(b')' | b'}' | b']') if depth > 0 => depth -= 1,
            Token::Mark(b')' | b'}' | b']') => {
                bail!("an entry lacks its semicolon before byte {}", lexer.offset())
            }
            Token::Word(word) if encoding.binary => skip_bytes(lexer, encoding, &word)?,
            Token::End => bail!(CUT),
            _ => {}
        }
    }
}

/// What a word such as `List<scalar>` is a list of.
pub fn listed(word: &str) -> Option<&str> {
    word.strip_prefix("List<")?.strip_suffix('>')
}

/// Passes the list that `word` begins, if it is one of bytes.
fn skip_bytes(lexer: &mut Lexer, encoding: Encoding, word: &str) -> Result<()> {
    let (numbers, width) = match listed(word).map(|name| (name, Item::named(name))) {
        Some((_, Some(item))) => (item.components(), encoding.scalar),
        Some(("label", _)) => (1, encoding.label),
        Some(("bool" | "char", _)) => (1, 1),
        _ => return Ok(()),
    };
    if let Some(count) = list::count(lexer)?
        && lexer.accept(b'(')?
    {
        list::raw(lexer, count.saturating_mul(numbers), width, |_| Ok(()))?;
        lexer.expect(b')')?;
    }
    Ok(())
}
