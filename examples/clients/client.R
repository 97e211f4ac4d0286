# cvcore from R. Run it from the repository's root. It needs httr and jsonlite.
library(httr)
server <- Sys.getenv("CVCORE_URL", "http://localhost:8000")

# A key. A server without keys ignores the header.
key <- c(Authorization = paste("Bearer", Sys.getenv("CVCORE_API_KEY")))

# A lookup and a table need only base R. Without a key, read.csv(address) is enough.
read_cvcore <- function(path) read.csv(url(paste0(server, path, "&format=csv"), headers = key))
cat("lookup", read_cvcore("/v1/critical-values/sup-f?k=2&trim=0.15&alpha=0.05")$critical_value, "\n")
cat("table", nrow(read_cvcore("/v1/tables/sup-f?k=1..5&alpha=0.1,0.05")), "\n")

get <- function(path) GET(paste0(server, path), add_headers(key))
parsed <- function(reply) {
  body <- jsonlite::fromJSON(content(reply, "text", encoding = "UTF-8"))
  if (http_error(reply)) stop(body$detail)
  body
}

# Waits for the job, where the reply is one.
result_of <- function(reply) {
  job <- parsed(reply)
  if (status_code(reply) != 202) return(job)
  while (job$status %in% c("queued", "running")) {
    Sys.sleep(0.5)
    job <- parsed(get(paste0("/v1/jobs/", job$id)))
  }
  if (job$status != "done") stop("The job is ", job$status, ". ", job$error$detail)
  parsed(get(paste0("/v1/results/", job$id)))
}

test <- result_of(POST(
  paste0(server, "/v1/tests/exp-f"), add_headers(key),
  body = list(file = upload_file("examples/data/nile.csv"), formula = "flow ~ 1", index = "year")
))
cat("test", test$statistic, "\n")

cat("job", result_of(get("/v1/critical-values/me?h=0.15&alpha=0.05&wait=0"))$values$critical_value, "\n")
