"""A reply as a document, and the checks on a document that claims to answer a request."""

from itertools import starmap
from typing import Any

import numpy as np

from intercut_core import arrays
from intercut_core.arrays import Floats
from intercut_core.budget import reserve
from intercut_core.cuts.reply import CutBatch, CutReply, SeparatedCut, Skipped, SparseRows
from intercut_core.cuts.request import INEQUALITY_FAMILIES, CutRequest
from intercut_core.wire.buffers import unpack_array
from intercut_core.wire.encoding import COPIES, NUMBER_BYTES, Stream

CUT_BYTES = 170  # Of a cut in a list of cuts, apart from its numbers.


def reply_document(reply: CutReply, *, batched: bool) -> dict[str, Any]:
    document: dict[str, Any] = {"status": reply.status}
    if batched:
        document["batches"] = [_batch_document(batch) for batch in reply.batches]
    else:
        count = sum(map(len, reply.batches))
        numbers = sum(b.rows.values.size if isinstance(b.rows, SparseRows) else b.rows.size for b in reply.batches)
        reserve("batched", 0, COPIES * (CUT_BYTES * count + NUMBER_BYTES * 1.4 * numbers))
        cuts = ((SeparatedCut(b, k), isinstance(b.rows, SparseRows)) for b in reply.batches for k in range(len(b)))
        document["cuts"] = Stream(count, starmap(_cut_document, cuts))
    document["skipped"] = [skipped._asdict() for skipped in reply.skipped]
    return document


def _cut_document(cut: SeparatedCut, sparse: bool) -> dict[str, Any]:
    document: dict[str, Any] = {"family": cut.family, "violation": cut.violation}
    coefficients = dict(zip(("indices", "values"), cut.nonzeros, strict=True)) if sparse else None
    if cut.rhs is not None:
        document["inequality"] = {"coefficients": coefficients or cut.dense, "rhs": cut.rhs}
    else:
        document["coefficients"] = coefficients or cut.dense
    if cut.product is not None:
        document["product"] = cut.product
    return document


def _batch_document(batch: CutBatch) -> dict[str, Any]:
    rows = batch.rows._asdict() if isinstance(batch.rows, SparseRows) else batch.rows.reshape(-1)
    optional = {"products": batch.products, "rhs": batch.rhs}
    given = {name: value for name, value in optional.items() if value is not None}
    return {"family": batch.family, "violations": batch.violations, "rows": rows, **given}


def checked_reply(document: Any, request: CutRequest) -> CutReply:
    """The reply in a batched document. Raises ValueError unless it is finite and fits the request."""
    try:
        batches = [_checked_batch(batch, request) for batch in document["batches"]]
        skipped = [Skipped(str(entry["family"]), str(entry["reason"])) for entry in document["skipped"]]
        reply, status = CutReply(batches, skipped), document["status"]
    except (KeyError, TypeError) as error:
        raise ValueError(f"a field is missing or of the wrong type ({str(error)[:60]})") from None
    if sorted([batch.family for batch in batches] + [s.family for s in skipped]) != sorted(request.families):
        raise ValueError("it does not answer each family once")
    if status != reply.status:
        raise ValueError("its status does not match its cuts")
    return reply


def _sized(field: str, value: Any, size: int) -> Floats:
    vector = arrays.vector(field, unpack_array(value))
    if len(vector) != size:
        raise ValueError(f"{field}: must have {size} entries, not {len(vector)}")
    return vector


def _checked_batch(document: Any, request: CutRequest) -> CutBatch:
    family = document["family"]
    if family not in request.families:
        raise ValueError("it holds a family that was not asked for")
    violations = arrays.vector("violations", unpack_array(document["violations"]))
    count = len(violations)
    if count == 0 or (violations <= 0).any():
        raise ValueError("violations: must be one or more positive numbers")

    products = rhs = None
    width = request.ray_count
    if family in INEQUALITY_FAMILIES:
        width, rhs = len(request.point), _sized("rhs", document["rhs"], count)
    elif family == "product":
        products = arrays.indices("products", unpack_array(document["products"]), len(request.products or ()))
        if len(products) != count:
            raise ValueError("products: must have one entry for each cut")
    return CutBatch(family, violations, _checked_rows(document["rows"], count, width), width, products, rhs)


def _checked_rows(value: Any, count: int, width: int) -> Floats | SparseRows:
    if not (isinstance(value, dict) and "indptr" in value):
        return _sized("rows", value, count * width).reshape(count, width)
    indices = arrays.indices("rows.indices", unpack_array(value["indices"]), width)
    indptr = arrays.offsets("rows.indptr", unpack_array(value["indptr"]), len(indices))
    if len(indptr) != count + 1:
        raise ValueError("rows.indptr: must have one row for each cut")
    if (np.diff(np.repeat(np.arange(count) * width, np.diff(indptr)) + indices) <= 0).any():
        raise ValueError("rows.indices: must rise within each cut")
    return SparseRows(indptr, indices, _sized("rows.values", value["values"], len(indices)))
