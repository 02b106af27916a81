//! The TypeScript types of what crosses the bindings as JSON, for scripts/binding-types.mjs.

use std::any::TypeId;
use std::collections::{BTreeMap, HashSet};

use ts_rs::{Config, TS, TypeVisitor};

use crate::provider::ProviderConfig;
use crate::verdict_json::Answer;

#[derive(Default)]
struct Declarations {
    seen: HashSet<TypeId>,
    by_name: BTreeMap<String, String>,
}

impl TypeVisitor for Declarations {
    fn visit<T: TS + 'static + ?Sized>(&mut self) {
        if T::output_path().is_some() && self.seen.insert(TypeId::of::<T>()) {
            let config = Config::default();
            self.by_name.insert(T::ident(&config), T::decl(&config));
            T::visit_dependencies(self);
        }
    }
}

/// The providers' rules, the verdict, and every type that they name.
pub fn declarations() -> Vec<String> {
    let mut declarations = Declarations::default();
    declarations.visit::<ProviderConfig>();
    declarations.visit::<Answer>();
    declarations.by_name.into_values().collect()
}
