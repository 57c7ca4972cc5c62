-- Counts the lines and the words of standard input.
-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- out: 0 lines, 0 words

def words line = filter (\word. word != "") (concat (map (split " ") (split "\t" line)))

def count lines total = match read_line () with
  | Some line -> count (lines + 1) (total + length (words line))
  | None -> print (show lines ++ " lines, " ++ show total ++ " words")
  end

def main = count 0 0
