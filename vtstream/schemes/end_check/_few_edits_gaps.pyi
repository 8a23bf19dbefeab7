from vtstream.frame._frames import Frames
from vtstream.repair._damage import Gap
from vtstream.schemes.end_check._few_edits import Repairer

def repair_gaps(repairer: Repairer, gaps: list[Gap]) -> tuple[Frames, list[Gap]]: ...
