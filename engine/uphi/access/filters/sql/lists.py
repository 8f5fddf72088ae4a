"""A set that is stored in one column: as an array of PostgreSQL, or as a list in JSON."""

from uphi.access.filters.sql.conditions import (
    Listing,
    Phrase,
    Ref,
    Spelling,
    Sql,
    any_of,
    everywhere,
    is_null,
)
from uphi.access.filters.sql.models import ITEM, Sort
from uphi.access.filters.sql.rows import Row, RowTest

_AS_JSONB = "CAST({0} AS JSONB)"
_JSONB_LIST = f"CASE jsonb_typeof({_AS_JSONB}) WHEN 'array' THEN {_AS_JSONB} END"  # of all else, it would raise
_ITEMS = {
    Sort.ARRAY: everywhere(f"SELECT unnest({{0}}) AS {ITEM}"),
    Sort.JSON: Spelling(
        f"SELECT CAST(value AS TEXT) AS {ITEM} FROM json_each({{0}})",
        f"SELECT jsonb_array_elements_text({_JSONB_LIST}) AS {ITEM}",
    ),
}
_IS_FLAT = {  # a list of nothing but texts, whole numbers and nulls
    Sort.ARRAY: everywhere("(array_ndims({0}) = 1 OR cardinality({0}) = 0)"),
    Sort.JSON: Spelling(
        "(json_type({0}) = 'array' AND instr({0}, '\\u0000') = 0 AND NOT EXISTS "
        "(SELECT 1 FROM json_each({0}) WHERE type NOT IN ('text', 'integer', 'null') OR typeof(value) = 'real'))",
        f"(jsonb_typeof({_AS_JSONB}) = 'array' AND NOT EXISTS (SELECT 1 FROM jsonb_array_elements({_JSONB_LIST}) "
        "AS uphi_json WHERE CAST(uphi_json AS TEXT) !~ '^(\"|null$|-?[0-9]{{1,70}}$)'))",
    ),
}
_IS_JSON_NULL = Spelling("json_type({0}) = 'null'", f"jsonb_typeof({_AS_JSONB}) = 'null'")


def is_flat(cell: Ref) -> Sql:
    return Phrase(_IS_FLAT[cell.column.sort], (cell,))


def is_no_list(cell: Ref) -> Sql:
    return any_of(is_null(cell), cell.column.sort is Sort.JSON and Phrase(_IS_JSON_NULL, (cell,)))


def some_item(row: Row, cell: Ref, test: RowTest) -> Sql:
    item = row.another()
    where = test(item)
    return where is not False and Listing(Phrase(_ITEMS[cell.column.sort], (cell,)), item.number, where)
