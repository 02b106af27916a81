use serde::Serialize;

use crate::phrase::PhraseError;

/// The generated TypeScript takes this name for the union of the codes.
type RecoveryPhraseErrorCode = &'static str;

#[cfg_attr(feature = "node", napi_derive::napi(object, object_from_js = false))]
#[derive(Serialize)]
pub struct PhraseFault {
    pub code: RecoveryPhraseErrorCode,
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<u32>,
    pub suggestions: Vec<&'static str>,
}

impl From<PhraseError> for PhraseFault {
    fn from(error: PhraseError) -> Self {
        let (code, message) = (error.code(), error.to_string());
        let (position, suggestions) = match error {
            PhraseError::Word {
                position,
                suggestions,
            } => (Some(position as u32), suggestions),
            _ => (None, Vec::new()),
        };
        Self {
            code,
            message,
            position,
            suggestions,
        }
    }
}
