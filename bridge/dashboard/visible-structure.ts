import type { ModelStructure } from '../../planner/explain/structure.js';
import type { Model } from '../../planner/model/model.js';
import type { Hidden } from '../postgres/store/exclusions.js';
import { hiddenVariables, isKeyHidden, isTableHidden } from '../server/answer/exclusions.js';

type Variables = ModelStructure['tables'][number]['variables'];

function withoutVariables(variables: Variables, hidden: readonly number[]): Variables {
  const kept = [...variables.keys()].filter((variable) => !hidden.includes(variable));
  return kept.map((variable) => ({
    ...variables[variable],
    parents: variables[variable].parents.map((parent) => kept.indexOf(parent)).filter((parent) => parent >= 0),
  }));
}

/** A model's structure without the tables and columns that have been excluded since it was learned. */
export function visibleStructure(structure: ModelStructure, model: Model, hidden: readonly Hidden[]): ModelStructure {
  const tables = structure.tables.flatMap((table, i) => {
    if (isTableHidden(model.tables[i].id, hidden)) return [];
    const variables = withoutVariables(table.variables, hiddenVariables(model.tables[i], model.groups, hidden));
    return { ...table, variables };
  });
  const groups = structure.groups.map((group, i) => ({
    ...group,
    members: group.members.filter((_, member) => !isKeyHidden(model.groups[i].members[member], hidden)),
  }));
  return { tables, groups: groups.filter(({ members }) => members.length > 0) };
}
