//! PEM armour. Env vars and dashboards mangle its line breaks in ways that RFC 7468 parsers
//! refuse, so this one pays no attention to lines.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use zeroize::Zeroizing;

use super::{Defect, Entry, Key, der};
use crate::encoding::{decode_forgiving, trim};

const BEGIN: &str = "-----BEGIN";
const END: &str = "-----END";
const DASHES: &str = "-----";
const LINE_LENGTH: usize = 64;

pub fn is_pem(text: &str) -> bool {
    text.contains(BEGIN) || text.contains(END)
}

/// Every key in the text. What stands between the blocks is ignored.
pub fn read(text: &str) -> Result<Vec<Entry>, Defect> {
    if text.matches(BEGIN).count() != text.matches(END).count() {
        return Err(Defect::CutShort);
    }
    let mut entries = Vec::new();
    for block in text.split(BEGIN).skip(1) {
        let (block, _) = block.split_once(END).ok_or(Defect::CutShort)?;
        let (label, body) = block.split_once(DASHES).ok_or(Defect::Damaged)?;
        // `openssl ecparam -genkey` writes this block ahead of the key.
        if !trim(label).ends_with("PARAMETERS") {
            entries.push(Entry {
                kid: None,
                key: read_block(label, body),
            });
        }
    }
    Ok(entries)
}

fn read_block(label: &str, body: &str) -> Result<Key, Defect> {
    if label.contains("ENCRYPTED") || body.contains("Proc-Type:") {
        Err(Defect::Encrypted)
    } else if label.contains("CERTIFICATE") {
        Err(Defect::Certificate)
    } else if label.contains("OPENSSH") {
        Err(Defect::OpenSsh)
    } else {
        der::read(&decode_forgiving(body).ok_or(Defect::Damaged)?)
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
