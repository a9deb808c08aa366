class TraceError(Exception): pass
class TracedModel: pass
