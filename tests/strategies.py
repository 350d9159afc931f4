"""Random nested systems as plain tuples, with a reading of them that shares no product code."""

from hypothesis import strategies as st


def _gate(parts):
    return st.lists(parts, min_size=1, max_size=4).flatmap(
        lambda members: st.tuples(
            st.sampled_from(["series", "parallel", "atleast", "adjacent"]),
            st.integers(1, len(members)),
            st.just(members),
        )
    )


nested_systems = _gate(st.recursive(st.sampled_from("abcdef"), _gate, max_leaves=4))


def text_of(tree):
    if isinstance(tree, str):
        return tree
    rule, k, members = tree
    count = [str(k)] if rule in ("atleast", "adjacent") else []
    return f"{rule}({', '.join(count + [text_of(member) for member in members])})"


def fails(tree, failed):
    if isinstance(tree, str):
        return failed[tree]
    rule, k, members = tree
    marks = "".join("x" if fails(member, failed) else "." for member in members)
    return {
        "series": "x" in marks,
        "parallel": "." not in marks,
        "atleast": marks.count("x") >= k,
        "adjacent": "x" * k in marks,
    }[rule]
