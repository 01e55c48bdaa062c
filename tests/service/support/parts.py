"""Parts of a partitioned problem, and their pieces."""

import numpy as np

from cases import Problem


class Part(Problem):
    """Its u is the whole problem's. `rows` and `columns` are its unknowns there."""

    def __init__(self, whole, case, files=None, **partition):
        super().__init__(whole.client, {**case, "partition": partition}, files)
        self.owned = self.opened["owned"]
        self.columns = np.concatenate([np.arange(whole.starts[element], whole.starts[element + 1])
                                       for element in self.mesh["global_elements"]])
        self.rows = self.columns[:self.opened["owned_dofs"]]
        self.u = whole.u.ravel()[self.columns].reshape(self.u.shape)


def pieces_of(client, case, files=None, **keys):
    pages = client.pages("partition", case=case, files=files, **keys)
    return [piece for page in pages for piece in page["pieces"]]
