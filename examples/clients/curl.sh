#!/bin/sh
# cvcore from the shell. Run it from the repository's root.
set -eu
server=${CVCORE_URL:-http://localhost:8000}

# A key. A server without keys ignores the header.
ask() { curl -sS --fail -H "Authorization: Bearer ${CVCORE_API_KEY:-}" "$@"; }

# A lookup. If a request fails, repeat it without --fail to read why.
lookup=$(ask "$server/v1/critical-values/sup-f?k=2&trim=0.15&alpha=0.05&format=txt")
echo "lookup $lookup"

# A table. Use format=tex or format=xlsx for a paper.
table=$(ask "$server/v1/tables/sup-f?k=1..5&alpha=0.1,0.05&format=csv")
echo "table $(echo "$table" | tail -n +2 | wc -l)"

# A test on a file. As txt, the first line is the statistic.
test=$(ask -F file=@examples/data/nile.csv -F formula='flow ~ 1' -F index=year -F format=txt -F wait=600 \
    "$server/v1/tests/exp-f")
echo "test $(echo "$test" | head -n 1)"

# Waiting for a job. Until the result is ready, every format but JSON answers 503, which --retry sits out.
job=$(ask --retry 600 "$server/v1/critical-values/me?h=0.15&alpha=0.05&format=txt&wait=0" 2>/dev/null)
echo "job $job"
