//! The spec's rule "Single Root Field". apollo-compiler counts a field that is written twice as two.

use apollo_compiler::{
    ExecutableDocument,
    ast::DirectiveList,
    executable::{Field, Selection, SelectionSet},
    validation::DiagnosticData,
};

use super::{Code, Rejection, reject};

/// Whether this is one of apollo-compiler's own verdicts on that rule.
pub fn replaces(diagnostic: &DiagnosticData) -> bool {
    diagnostic.unstable_error_name().is_some_and(|name| name.starts_with("SubscriptionUses"))
}

fn refuse<T>(fault: &str) -> Result<T, Rejection> {
    Err(reject(Code::ValidationFailed, format!("a subscription {fault}")))
}

pub fn check(document: &ExecutableDocument) -> Result<(), Rejection> {
    for operation in document.operations.iter().filter(|operation| operation.is_subscription()) {
        let mut fields = Vec::new();
        collect(document, &operation.selection_set, &mut fields)?;
        match fields.first() {
            Some(first) if first.name.starts_with("__") => {
                return refuse("cannot have an introspection field as its root");
            }
            Some(first) if fields.iter().all(|field| field.response_key() == first.response_key()) => {}
            _ => return refuse("must have exactly one root field"),
        }
    }
    Ok(())
}

fn collect<'a>(
    document: &'a ExecutableDocument,
    set: &'a SelectionSet,
    fields: &mut Vec<&'a Field>,
) -> Result<(), Rejection> {
    for selection in &set.selections {
        match selection {
            _ if is_skipped(selection.directives())? => {}
            Selection::Field(field) => fields.push(field),
            Selection::InlineFragment(inline) => collect(document, &inline.selection_set, fields)?,
            Selection::FragmentSpread(spread) => {
                if let Some(fragment) = spread.fragment_def(document) {
                    collect(document, &fragment.selection_set, fields)?;
                }
            }
        }
    }
    Ok(())
}

fn is_skipped(directives: &DirectiveList) -> Result<bool, Rejection> {
    for (directive, skips_on) in [("skip", true), ("include", false)] {
        let condition = directives.get(directive).and_then(|found| found.specified_argument_by_name("if"));
        match condition.map(|condition| condition.to_bool()) {
            Some(None) => return refuse("cannot skip or include its root field by a variable"),
            Some(Some(flag)) if flag == skips_on => return Ok(true),
            _ => {}
        }
    }
    Ok(false)
}
