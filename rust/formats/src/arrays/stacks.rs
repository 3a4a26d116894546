//! The arrays of a NumPy file, which NumPy has loaded. One more dimension makes a collection.

use super::{build, named, untitled};
use crate::error::{FormatError, Result, error_at};
use crate::json::{Json, Keys};
use crate::mapping::Inquiry;
use crate::vocabulary::Role;
use crate::{Format, Reading, collect};

pub struct Array {
    pub name: String,
    pub shape: Vec<usize>,
    /// Row by row.
    pub values: Values,
}

pub enum Values {
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

/// A flat list as lists of these lengths, which it fills.
pub fn reshaped<'a>(flat: &mut impl Iterator<Item = Json<'a>>, shape: &[usize]) -> Json<'a> {
    match shape.split_first() {
        None => flat.next().unwrap_or(Json::Null),
        Some((&length, inner)) => Json::List((0..length).map(|_| reshaped(flat, inner)).collect()),
    }
}

pub fn read(arrays: Vec<Array>, inquiry: &Inquiry) -> Result<Vec<Reading>> {
    let shapes: Vec<_> = arrays.iter().map(|array| array.shape.clone()).collect();
    let member = |Array { name, shape, values }| {
        let number = |number: f64| if number.is_nan() { Json::Null } else { Json::Number(number) };
        let value = match values {
            Values::Numbers(all) => reshaped(&mut all.into_iter().map(number), &shape),
            Values::Texts(all) => {
                reshaped(&mut all.into_iter().map(|text| Json::Text(text.into())), &shape)
            }
        };
        (name.into(), value)
    };
    let root = Json::Object(arrays.into_iter().map(member).collect());
    let (keys, has_matrix) = (Keys::new(inquiry), shapes.iter().any(|shape| shape.len() == 2));
    if let [(key, only)] = root.members()
        && !(has_matrix && keys.is(key, &[Role::Duration]))
    {
        return shops_of(only, &shapes[0], &keys);
    }
    let stacks: Vec<_> = shapes.iter().filter(|shape| shape.len() == 3).collect();
    if has_matrix || stacks.len() < 2 || stacks.iter().any(|shape| shape[0] != stacks[0][0]) {
        return Ok(vec![named::read_all(&root, Format::Numpy, &keys)?]);
    }
    collect((0..stacks[0][0]).map(|index| {
        // Of a list beside the stacks, each instance has one value.
        let layer = root
            .members()
            .iter()
            .map(|(key, array)| (key.clone(), array.items().nth(index).unwrap_or(array).clone()));
        let layer = Json::Object(layer.collect());
        named::read_all(&layer, Format::Numpy, &Keys::new(inquiry))
            .map_err(|error| error_at(format!("instance {}", index + 1), error))
    }))
}

/// The shops of an array that has no name to say what it holds.
fn shops_of<'a>(array: &'a Json<'a>, shape: &[usize], keys: &Keys<'a>) -> Result<Vec<Reading>> {
    let shop = |array: &'a Json<'a>| {
        let found = untitled::of_table(array).or_else(|| untitled::of_block(array, Format::Numpy).map(Ok)).ok_or_else(|| {
            FormatError(format!(
                "found no shop in an array of shape {shape:?}; expected durations and machines as \
                 [2, jobs, steps] or [jobs, steps, 2], with machines that count from 0 or 1"
            ))
        });
        build(found??, &Json::Null, Format::Numpy, keys)
    };
    if shape.len() < 4 {
        return Ok(vec![shop(array)?]);
    }
    collect(array.items().zip(1..).map(|(layer, number)| {
        shop(layer).map_err(|error| error_at(format!("instance {number}"), error))
    }))
}
