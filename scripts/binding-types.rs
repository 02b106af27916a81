//! Prints the declarations that binding-types.mjs puts into js/addon/native.ts, as a JSON list.

use local_first_identity::binding::typescript::declarations;

fn main() {
    println!("{}", serde_json::Value::from(declarations()));
}
