-- wrk sends one request, in which {id}, {token} and {user} stand for those of a random stored session.
-- Arguments: the file of sessions, the request, the status of a right reply, and text that it must hold.
local sessions, width, count, parts, status, marker
local columns = { id = { 1, 36 }, user = { 38, 73 }, token = { 75, -2 } }
local threads = {}
wrong, example = 0, ""

function setup(thread) table.insert(threads, thread) end

function init(args)
  sessions = assert(io.open(args[1])):read("*a")
  width = sessions:find("\n")
  count, status, marker, parts = #sessions / width, tonumber(args[3]), args[4], {}
  for text, name in (args[2] .. "{}"):gmatch("(.-){(%l*)}") do
    table.insert(parts, { text = text, column = columns[name] })
  end
  math.randomseed(os.time())
end

function request()
  local start = math.random(0, count - 1) * width
  local session, text = sessions:sub(start + 1, start + width), ""
  for _, part in ipairs(parts) do
    text = text .. part.text .. (part.column and session:sub(part.column[1], part.column[2]) or "")
  end
  return text
end

function response(got, headers, body)
  if got ~= status or not (headers[marker] or body:find(marker, 1, true)) or body:find('{"errors"', 1, true) then
    wrong, example = wrong + 1, got .. " " .. body
  end
end

function done()
  for _, thread in ipairs(threads) do
    if thread:get("wrong") > 0 then print("Wrong replies: " .. thread:get("wrong") .. ", such as " .. thread:get("example")) end
  end
end
