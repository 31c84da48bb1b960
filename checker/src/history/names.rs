//! Texts, each stored once and known by its position.

use std::collections::HashMap;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    texts: Vec<Arc<str>>,
    positions: HashMap<Arc<str>, usize>,
}

impl Names {
    pub(super) fn intern(&mut self, text: &str) -> usize {
        if let Some(position) = self.position(text) {
            return position;
        }
        let text = Arc::<str>::from(text);
        self.positions.insert(Arc::clone(&text), self.texts.len());
        self.texts.push(text);
        self.texts.len() - 1
    }

    pub(super) fn position(&self, text: &str) -> Option<usize> {
        self.positions.get(text).copied()
    }

    pub(super) fn get(&self, position: usize) -> Option<&str> {
        self.texts.get(position).map(|text| &**text)
    }
}
