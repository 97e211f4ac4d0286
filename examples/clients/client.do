* cvcore from Stata. Run it from the repository's root.
local server "http://localhost:8000"

* A lookup and a table. Stata sends no header, so the server must have no keys, or CVCORE_PUBLIC_LOOKUPS=true.
import delimited using "`server'/v1/critical-values/sup-f?k=2&trim=0.15&alpha=0.05&format=csv", asdouble clear
display "lookup " critical_value[1]

import delimited using "`server'/v1/tables/sup-f?k=1..5&alpha=0.1,0.05&format=csv", asdouble clear
display "table " _N

* A test on a file, with a key, through curl. The file may be a .dta as well.
local key : environment CVCORE_API_KEY
tempfile answer
shell curl -sS --fail -H "Authorization: Bearer `key'" -F "file=@examples/data/nile.csv" -F "formula=flow ~ 1" ///
    -F index=year -F format=csv -F wait=600 -o "`answer'" "`server'/v1/tests/exp-f"
import delimited using "`answer'", asdouble clear
display "test " statistic[1]

* Waiting for a job. Until the result is ready, csv answers 503, so the import fails and is tried again.
forvalues attempt = 1/60 {
    capture import delimited using "`server'/v1/critical-values/me?h=0.15&alpha=0.05&format=csv&wait=10", asdouble clear
    local failure = _rc
    if `failure' == 0 {
        continue, break
    }
    sleep 1000
}
if `failure' != 0 {
    error `failure'
}
display "job " critical_value[1]
