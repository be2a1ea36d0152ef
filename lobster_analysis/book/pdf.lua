-- Maps the marks that print_pages.py leaves in the HTML to the functions in pdf.typ.
local function wrap(call, blocks)
  return pandoc.Blocks { pandoc.RawBlock("typst", call .. "[") }
    .. pandoc.Blocks(blocks)
    .. pandoc.Blocks { pandoc.RawBlock("typst", "]") }
end

local function inline(call, content)
  return pandoc.Inlines { pandoc.RawInline("typst", call .. "[") }
    .. content
    .. pandoc.Inlines { pandoc.RawInline("typst", "];") }
end

function Span(span)
  if span.attributes.anchor then
    return pandoc.RawInline("typst", "#metadata(none)<" .. span.attributes.anchor .. ">")
  elseif span.attributes.tex then
    return pandoc.Math("InlineMath", span.attributes.tex)
  elseif span.classes:includes("caption-number") then
    return pandoc.Strong(span.content)
  elseif span.attributes.page then
    return pandoc.RawInline("typst", "#page-note(<" .. span.attributes.page .. ">);")
  elseif span.classes:includes("listed") then
    return inline('#listed("' .. span.attributes.number .. '")', span.content)
  elseif span.classes:includes("indexed") or span.classes:includes("indexed-strongly") then
    local term = pandoc.utils.stringify(span)
    return pandoc.RawInline("typst", "#" .. span.classes[1] .. '("' .. term .. '");')
  end
  return span.content
end

local INNERMOST_FIRST = {
  "data-source", "box-title", "printed", "before-output", "part", "reference", "at-foot",
  "closing", "imprint", "code-only",
}

function Div(div)
  if div.attributes.tex then
    local maths = pandoc.Plain { pandoc.Math("DisplayMath", div.attributes.tex) }
    return wrap('#equation("' .. div.attributes.number .. '")', { maths })
  end
  for _, box in ipairs { "warning", "solution", "admonition" } do
    if div.classes:includes(box) then return wrap("#" .. box, div.content) end
  end
  local content = div.content
  for _, class in ipairs(INNERMOST_FIRST) do
    if div.classes:includes(class) then content = wrap("#" .. class, content) end
  end
  return content
end

-- A short table floats. A longer one stays in the text, where it can break.
function Table(table)
  if #table.bodies > 0 and #table.bodies[1].body > 10 then
    return wrap("#long-table", { table })
  end
end

function Image(image)
  image.attributes.width = "100%"
  return image
end
