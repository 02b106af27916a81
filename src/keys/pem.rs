//! PEM armour. Env vars and dashboards mangle its line breaks in ways that RFC 7468 parsers
//! refuse, so this one pays no attention to lines.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use zeroize::Zeroizing;

use super::certificate::Certificate;
use super::{Defect, Entry, der};
use crate::encoding::{decode_forgiving, trim, unescape};

const BEGIN: &str = "-----BEGIN";
const END: &str = "-----END";
const DASHES: &str = "-----";
const LINE_LENGTH: usize = 64;
/// Each certificate is compared with every other. This leaves room for a chain behind each key.
const MAX_BLOCKS: usize = 1024;

type Der = Zeroizing<Vec<u8>>;

pub fn is_pem(text: &str) -> bool {
    text.contains(BEGIN) || text.contains(END)
}

/// Every key in the text. What stands between the blocks is ignored, and so are the authorities
/// of a certificate chain, which must not be able to sign tokens.
pub fn read(text: &str) -> Result<Vec<Entry>, Defect> {
    let blocks = read_blocks(&unescape(text))?;
    let certificates: Vec<_> = blocks
        .iter()
        .map(|block| Certificate::parse(block.as_ref().ok()?))
        .collect();
    let is_authority = |certificate: &Certificate| {
        let mut others = certificates.iter().flatten();
        others.any(|other| certificate.is_authority_of(other))
    };
    let entries = blocks
        .into_iter()
        .zip(&certificates)
        .filter(|(_, certificate)| !certificate.as_ref().is_some_and(is_authority))
        .map(|(block, _)| Entry {
            kid: None,
            key: block.and_then(|bytes| der::read(&bytes)),
        });
    Ok(entries.collect())
}

fn read_blocks(text: &str) -> Result<Vec<Result<Der, Defect>>, Defect> {
    let count = text.matches(BEGIN).count();
    if count != text.matches(END).count() {
        return Err(Defect::CutShort);
    }
    if count > MAX_BLOCKS {
        return Err(Defect::TooManyKeys);
    }
    let mut blocks = Vec::new();
    for block in text.split(BEGIN).skip(1) {
        let (block, _) = block.split_once(END).ok_or(Defect::CutShort)?;
        let (label, body) = block.split_once(DASHES).ok_or(Defect::Damaged)?;
        // `openssl ecparam -genkey` writes this block ahead of the key.
        if !trim(label).ends_with("PARAMETERS") {
            blocks.push(decode_block(label, body));
        }
    }
    Ok(blocks)
}

fn decode_block(label: &str, body: &str) -> Result<Der, Defect> {
    if label.contains("ENCRYPTED") || body.contains("Proc-Type:") {
        Err(Defect::Encrypted)
    } else if label.contains("OPENSSH") {
        Err(Defect::OpenSsh)
    } else {
        decode_forgiving(body).ok_or(Defect::Damaged)
    }
}

pub fn write_private(pkcs8: &[u8]) -> Zeroizing<String> {
    let body = Zeroizing::new(STANDARD.encode(pkcs8));
    // Sized once: growing would leave copies behind that are never wiped.
    let mut pem = Zeroizing::new(String::with_capacity(2 * body.len() + LINE_LENGTH));
    pem.push_str("-----BEGIN PRIVATE KEY-----\n");
    for line in body.as_bytes().chunks(LINE_LENGTH) {
        pem.extend(line.iter().copied().map(char::from).chain(['\n']));
    }
    pem.push_str("-----END PRIVATE KEY-----\n");
    pem
}
