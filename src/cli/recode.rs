//! Shows the text in a JSON value in a legacy encoding. The shape and the exact bytes under `KEY_hex` stay.

use serde_json::Value;

use crate::charset::Charset;

pub fn recoded(value: impl Into<Value>, charset: Charset) -> Value {
    let mut value = value.into();
    if charset.is_known() {
        recode(&mut value, charset);
    }
    value
}

fn recode(value: &mut Value, charset: Charset) {
    match value {
        Value::Array(items) => {
            for item in items {
                recode(item, charset);
            }
        }
        Value::Object(object) => {
            for key in object.keys().cloned().collect::<Vec<String>>() {
                let text = object.get(&format!("{key}_hex")).and_then(|exact| decoded(exact, charset));
                match (object.get_mut(&key), text) {
                    (Some(value), Some(text)) => *value = text,
                    (Some(value), None) => recode(value, charset),
                    (None, _) => {}
                }
            }
        }
        Value::Null | Value::Bool(_) | Value::Number(_) | Value::String(_) => {}
    }
}

fn decoded(exact: &Value, charset: Charset) -> Option<Value> {
    match exact {
        Value::Array(items) => items.iter().map(|item| decoded(item, charset)).collect(),
        _ => Some(charset.to_unicode(&hex::decode(exact.as_str()?).ok()?).into()),
    }
}
