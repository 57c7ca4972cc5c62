-- A particle filter that copies continuations. Each particle stops at an observation, and the likely
-- ones are resumed several times over.
-- machines: mu-tp mu-hat mu-tp0 mu-hat0
-- args: 300
-- out: 4

def seed = ref 1
def uniform () = seed := (!seed * 48271) % 2147483647; float !seed / 2147483647.0
def normal mean deviation =
  mean + deviation * sqrt (-2.0 * log (uniform ())) * cos (6.283185307179586 * uniform ())

-- Stops the particle, with how well `mean` explains what was seen.
def observe mean seen = shift \k. Waiting (exp (-0.5 * (seen - mean) * (seen - mean)), k)

-- A walker takes a random step before each noisy sighting. Where does it end?
def model () = foldl (\at seen. let next = normal at 1.0 in observe next seen; next) 0.0 [1.0, 2.5, 3.0, 4.5, 4.0]

def sum xs = foldl (\a b. a + b) 0.0 xs

-- Lays `count` evenly spaced marks along the weights, and resumes a particle for each that it covers.
def resample count particles =
  let gap = sum (map (\(Waiting (weight, _)). weight) particles) / float count in
  let rec along mark particles = match particles with
    | [] -> []
    | Waiting (weight, k) :: _ when mark < weight -> k () :: along (mark + gap) particles
    | Waiting (weight, _) :: rest -> along (mark - weight) rest
    end in
  along (gap / 2.0) particles

def mean count particles = match particles with
  | Waiting _ :: _ -> mean count (resample count particles)
  | _ -> sum (map (\(Done x). x) particles) / float (length particles)
  end

def main count = floor (0.5 + mean count (map (\_. reset (Done (model ()))) (range 0 count)))
