-- For wrk. Arguments: a file with a token, a tab and a body on each line; text that every response must hold;
-- and the first of the numbers that replace SERIAL in bodies.
local requests, bodies, headers, threads = {}, {}, {}, {}
local required, serial
failures = 0

function setup(thread)
  table.insert(threads, thread)
end

function init(arguments)
  required, serial = arguments[2], tonumber(arguments[3])
  for line in io.lines(arguments[1]) do
    local token, body = line:match("^(.-)\t(.*)$")
    table.insert(bodies, body)
    table.insert(headers, { ["Content-Type"] = "application/json", ["Authorization"] = token ~= "" and "Bearer " .. token or nil })
    requests[#bodies] = not body:find("SERIAL", 1, true) and wrk.format("POST", nil, headers[#bodies], body)
  end
end

function request()
  serial = serial + 1
  local n = serial % #bodies + 1
  return requests[n] or wrk.format("POST", nil, headers[n], (bodies[n]:gsub("SERIAL", string.format("%.0f", serial))))
end

function response(status, _, body)
  if status ~= 200 or body:find('"errors"', 1, true) or not body:find(required, 1, true) then
    failures = failures + 1
  end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = threads[1]:get("failures") + errors.connect + errors.read + errors.write + errors.timeout
  io.write(string.format('\n{"perSecond":%f,"median":%f,"p99":%f,"failed":%d}\n',
    summary.requests / summary.duration * 1e6, latency:percentile(50) / 1000, latency:percentile(99) / 1000, failed))
end
