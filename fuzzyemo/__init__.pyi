from .api.features import FeatureExtractor as FeatureExtractor
from .api.features import extract_features as extract_features
from .api.model import RuleModel as RuleModel
from .api.model import load_model as load_model
from .api.reporting import report as report
from .errors import InputError as InputError
from .fuzzy.classifier import FuzzyRuleClassifier as FuzzyRuleClassifier
from .fuzzy.regressor import FuzzyRuleRegressor as FuzzyRuleRegressor
from .runs.result import RunResult as RunResult
from .selection.mrmr import MRMRSelector as MRMRSelector

__version__: str
