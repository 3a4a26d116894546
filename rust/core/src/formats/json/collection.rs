//! Shops inside another object or list: one under a wrapper, or several side by side.

use super::dialect::Dialect;
use super::matrices::Matrices;
use super::pairs::is_pair;
use super::untitled::is_table;
use super::value::{Json, Member};
use super::{job_of_record, own_kind};

#[derive(Default)]
pub struct Collection<'a> {
    /// Each with its key, if it has one.
    pub shops: Vec<(Option<&'a str>, &'a Json<'a>)>,
    /// The members that stand beside them.
    pub others: Vec<&'a Member<'a>>,
}

/// Whether a value is laid out as one shop, be it a faulty one.
pub fn is_shop<'a>(value: &'a Json<'a>, dialect: &Dialect<'a>) -> bool {
    let lists_records = |list: &'a Json| list.items().next().and_then(job_of_record).is_some();
    own_kind(value).is_some()
        || Matrices::by_usual_keys(value).or_else(|| Matrices::by_words(value, true)).is_some()
        || lists_records(value)
        || value.is_object() && value.items().any(lists_records)
        || dialect.jobs(value).is_some()
}

impl<'a> Collection<'a> {
    pub fn inside(root: &'a Json<'a>, dialect: &Dialect<'a>) -> Self {
        let mut found = Self::default();
        found.search(root, dialect);
        found
    }

    fn search(&mut self, parent: &'a Json<'a>, dialect: &Dialect<'a>) {
        for (index, value) in parent.items().enumerate() {
            let member = parent.members().get(index);
            let key = member.map(|member| member.0.as_ref());
            // With one more level of lists, a job whose steps have choices looks like a shop.
            let may_be_job = value.list().is_some()
                && key.is_none_or(is_like_a_job)
                && value.items().flat_map(Json::items).all(is_pair);
            let is_flow_shop = value.is_object() && value.members().len() > 1 && is_table(value);
            if !may_be_job && (is_flow_shop || is_shop(value, dialect)) {
                self.shops.push((key, value));
                continue;
            }
            let (shops, others) = (self.shops.len(), self.others.len());
            if !may_be_job {
                self.search(value, dialect);
            }
            if self.shops.len() == shops {
                self.others.truncate(others);
                self.others.extend(member);
            }
        }
    }
}

fn is_like_a_job(key: &str) -> bool {
    let stem = key.trim_end_matches(|c: char| c.is_ascii_digit() || " _-".contains(c));
    ["", "j", "job", "order"].iter().any(|word| stem.eq_ignore_ascii_case(word))
}
